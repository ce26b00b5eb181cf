package tables

import (
	"errors"
	"fmt"
	"testing/fstest"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/frepple"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// Imported is a case of CSV tables that was made from another program's workbook.
type Imported struct {
	Files    map[string][]byte // by slash-separated path
	Warnings model.Faults      // each thing that was dropped or approximated
}

// ImportFrePPLe converts a workbook of the planning program frePPLe. Faults and warnings call the file name.
func ImportFrePPLe(name string, workbook []byte) (*Imported, error) {
	if len(workbook) > model.MaxFileBytes {
		return nil, model.Faults{{File: name, Cause: textfile.ErrTooLarge.Error()}}
	}
	sheets, err := readWorkbook(workbook, func(string) bool { return true })
	if err != nil {
		return nil, model.Faults{{File: name, Cause: err.Error()}}
	}
	files, warnings, faults := frepple.Import(name, sheets, time.Now())
	if faults != nil {
		return nil, faults
	}
	folder := fstest.MapFS{}
	for path, data := range files {
		folder[path] = &fstest.MapFile{Data: data}
	}
	// What the tables' own reader objects to is easier to mend in the tables, so they are written all the same.
	c, err := model.ReadCaseFS(folder)
	objections, _ := errors.AsType[model.Faults](err)
	for i, f := range objections {
		objections[i].Cause = fmt.Sprintf("%s; mend this before you plan", f.Cause)
	}
	if err == nil {
		objections = c.Warnings()
	}
	return &Imported{Files: files, Warnings: append(warnings, objections...)}, nil
}
