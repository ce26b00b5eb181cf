package tables

import (
	"errors"
	"strconv"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
)

// writeWorkbook writes text as text, so that no cell acts as a formula. The first row of each sheet is its header.
func writeWorkbook(sheets []sheet.Sheet) ([]byte, error) {
	file := excelize.NewFile()
	defer file.Close()
	header, headerErr := file.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	date, dateErr := file.NewStyle(&excelize.Style{CustomNumFmt: new("yyyy-mm-dd hh:mm")})
	if err := errors.Join(headerErr, dateErr, file.SetSheetName(file.GetSheetName(0), sheets[0].Name)); err != nil {
		return nil, err
	}
	w := workbookWriter{file, header, date}
	for _, s := range sheets {
		if err := w.addSheet(s); err != nil {
			return nil, err
		}
	}
	buffer, err := file.WriteToBuffer()
	if err != nil {
		return nil, err
	}
	return buffer.Bytes(), nil
}

type workbookWriter struct {
	file                   *excelize.File
	headerStyle, dateStyle int
}

func (w workbookWriter) addSheet(s sheet.Sheet) error {
	const margin, widest = 3, 50
	if _, err := w.file.NewSheet(s.Name); err != nil {
		return err
	}
	widths := make([]int, len(s.Rows[0].Cells))
	for number, row := range s.Rows {
		for i, cell := range row.Cells {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell.Text))
			if err := w.setCell(s.Name, sheet.ColumnName(i)+strconv.Itoa(number+1), cell); err != nil {
				return err
			}
		}
	}
	for i, width := range widths {
		if err := w.file.SetColWidth(s.Name, sheet.ColumnName(i), sheet.ColumnName(i), float64(min(width+margin, widest))); err != nil {
			return err
		}
	}
	frozenHeader := &excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}
	return errors.Join(w.file.SetRowStyle(s.Name, 1, 1, w.headerStyle), w.file.SetPanes(s.Name, frozenHeader))
}

func (w workbookWriter) setCell(name, at string, cell sheet.Cell) error {
	switch {
	case cell.Text == "":
		return nil
	case cell.Kind == sheet.Text:
		return w.file.SetCellStr(name, at, cell.Text)
	case cell.Kind == sheet.Number:
		return w.file.SetCellFloat(name, at, cell.Value, -1, 64)
	}
	return errors.Join(w.file.SetCellFloat(name, at, cell.Value, -1, 64), w.file.SetCellStyle(name, at, at, w.dateStyle))
}
