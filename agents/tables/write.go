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
	day, dayErr := file.NewStyle(&excelize.Style{CustomNumFmt: new("yyyy-mm-dd")})
	if err := errors.Join(headerErr, dateErr, dayErr, file.SetSheetName(file.GetSheetName(0), sheets[0].Name)); err != nil {
		return nil, err
	}
	w := workbookWriter{file, header, date, day}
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
	file                             *excelize.File
	headerStyle, dateStyle, dayStyle int
}

func (w workbookWriter) addSheet(s sheet.Sheet) error {
	if _, err := w.file.NewSheet(s.Name); err != nil {
		return err
	}
	if err := w.fitToPage(s.Name); err != nil {
		return err
	}
	stream, err := w.file.NewStreamWriter(s.Name)
	if err != nil {
		return err
	}
	for i, width := range columnWidths(s) {
		if err := stream.SetColWidth(i+1, i+1, float64(width)); err != nil {
			return err
		}
	}
	if err := stream.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}); err != nil {
		return err
	}
	for index, row := range s.Rows {
		values := make([]any, len(row.Cells))
		for i, cell := range row.Cells {
			if cell.Text != "" {
				values[i] = w.cell(cell, index == 0)
			}
		}
		if err := stream.SetRow("A"+strconv.Itoa(index+1), values); err != nil {
			return err
		}
	}
	return stream.Flush()
}

// fitToPage makes a sheet print one page wide, with its header on each page.
func (w workbookWriter) fitToPage(name string) error {
	const anyNumber = 0
	return errors.Join(
		w.file.SetSheetProps(name, &excelize.SheetPropsOptions{FitToPage: new(true)}),
		w.file.SetPageLayout(name, &excelize.PageLayoutOptions{Orientation: new("landscape"), FitToWidth: new(1), FitToHeight: new(anyNumber)}),
		w.file.SetDefinedName(&excelize.DefinedName{Name: "_xlnm.Print_Titles", RefersTo: "'" + name + "'!$1:$1", Scope: name}),
	)
}

func columnWidths(s sheet.Sheet) []int {
	const margin, widest = 3, 50
	var widths []int
	for _, row := range s.Rows {
		widths = append(widths, make([]int, max(0, len(row.Cells)-len(widths)))...)
		for i, cell := range row.Cells {
			widths[i] = min(max(widths[i], utf8.RuneCountInString(cell.Text)+margin), widest)
		}
	}
	return widths
}

func (w workbookWriter) cell(cell sheet.Cell, inHeader bool) excelize.Cell {
	switch {
	case inHeader:
		return excelize.Cell{Value: cell.Text, StyleID: w.headerStyle}
	case cell.Kind == sheet.Text:
		return excelize.Cell{Value: cell.Text}
	case cell.Kind == sheet.Number:
		return excelize.Cell{Value: cell.Value}
	case cell.Kind == sheet.Date:
		return excelize.Cell{Value: cell.Value, StyleID: w.dayStyle}
	}
	return excelize.Cell{Value: cell.Value, StyleID: w.dateStyle}
}
