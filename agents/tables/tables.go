// Package tables lets package model read and write .xlsx workbooks, and imports those of frePPLe.
//
// Package model reads CSV by itself. Workbooks need a spreadsheet library,
// which a program links only if it imports this package:
//
//	import _ "github.com/nephrite-agents/nephrite/agents/tables"
package tables

import "github.com/nephrite-agents/nephrite/agents/internal/sheet"

func init() {
	sheet.ReadWorkbook = readWorkbook
	sheet.WriteWorkbook = writeWorkbook
}
