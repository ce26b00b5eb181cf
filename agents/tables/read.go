package tables

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// daysTo1904 is how much smaller a date is in a workbook that counts from 1904, as old ones from a Mac do.
const daysTo1904 = 1462

var rawValues = excelize.Options{RawCellValue: true}

type workbookReader struct {
	file         *excelize.File
	from1904     bool
	kinds        map[int]sheet.Kind // by style
	calculations int
}

func readWorkbook(data []byte, wanted func(name string) bool) (sheets []sheet.Sheet, err error) {
	if err := checkSize(data); err != nil {
		return nil, err
	}
	// The library trusts some of a file's indexes.
	defer func() {
		if recover() != nil {
			sheets = nil
			err = errDamaged
		}
	}()
	// With equal limits, nothing is unpacked to disk.
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnpackedBytes, UnzipXMLSizeLimit: maxUnpackedBytes})
	if err != nil {
		return nil, errDamaged
	}
	defer file.Close()
	properties, err := file.GetWorkbookProps()
	if err != nil || file.SheetCount == 0 {
		return nil, errDamaged
	}
	r := workbookReader{file: file, from1904: properties.Date1904 != nil && *properties.Date1904, kinds: map[int]sheet.Kind{}}
	for _, name := range file.GetSheetList() {
		s := sheet.Sheet{Name: name}
		if wanted(name) {
			s.Rows, err = r.rows(name)
			if err != nil {
				return nil, fmt.Errorf("sheet %s: %w", textfile.Quote(name), err)
			}
		}
		sheets = append(sheets, s)
	}
	return sheets, nil
}

func (r *workbookReader) rows(name string) ([]sheet.Row, error) {
	texts, err := r.texts(name)
	if err != nil {
		return nil, err
	}
	merges, err := r.file.GetMergeCells(name, true)
	if err != nil && len(texts) > 0 { // a chart has neither
		return nil, errDamaged
	}
	if len(merges) > 0 {
		// The library would search the merged cells for each cell that it is asked about.
		if err := r.file.UnmergeCell(name, "A1", "XFD1048576"); err != nil {
			return nil, errDamaged
		}
	}
	for _, row := range texts {
		for i, cell := range row.Cells {
			row.Cells[i], err = r.cell(name, sheet.ColumnName(i)+strconv.Itoa(row.Number), cell.Text)
			if err != nil {
				return nil, err
			}
		}
	}
	rows := slices.DeleteFunc(texts, sheet.Row.Empty)
	for _, merge := range merges {
		fillDown(rows, merge)
	}
	return rows, nil
}

// texts returns the rows that have cells, with their values as they are stored.
func (r *workbookReader) texts(name string) ([]sheet.Row, error) {
	stored, err := r.file.Rows(name)
	if err != nil {
		return nil, errDamaged
	}
	var rows []sheet.Row
	for number := 1; stored.Next() && err == nil && len(rows) <= sheet.MaxRows; number++ {
		var texts []string
		texts, err = stored.Columns(rawValues)
		if len(texts) > 0 {
			rows = append(rows, sheet.TextRow(number, texts[:min(len(texts), sheet.MaxColumns)]...))
		}
	}
	switch {
	case errors.Join(err, stored.Close()) != nil:
		return nil, errDamaged
	case len(rows) > sheet.MaxRows:
		return nil, sheet.ErrTooManyRows
	}
	return rows, nil
}

// cell finds out what a stored value is. The errors of looking up a cell are those of its sheet, which has been read.
func (r *workbookReader) cell(name, at, text string) (sheet.Cell, error) {
	calculated := text == ""
	if calculated {
		if formula, _ := r.file.GetCellFormula(name, at); formula == "" {
			return sheet.Cell{}, nil
		}
		r.calculations++
		if r.calculations > maxCalculations {
			return sheet.Cell{}, fmt.Errorf("more than the limit of %d formulas have no value; open the workbook in a spreadsheet program and save it", maxCalculations)
		}
		text = r.calculate(name, at)
	}
	value, err := strconv.ParseFloat(text, 64)
	if isNumber := err == nil && !math.IsNaN(value) && !math.IsInf(value, 0); !isNumber {
		return sheet.Cell{Text: text}, nil
	}
	if stored, _ := r.file.GetCellType(name, at); !calculated && stored != excelize.CellTypeUnset && stored != excelize.CellTypeNumber {
		return sheet.Cell{Text: text}, nil
	}
	kind := r.kind(name, at)
	if r.from1904 && (kind == sheet.Date || kind == sheet.DateTime) {
		value += daysTo1904
	}
	return sheet.NumberCell(kind, value), nil
}

// calculate works out a formula that a program saved without its value.
func (r *workbookReader) calculate(name, at string) string {
	text, err := r.file.CalcCellValue(name, at, rawValues)
	if err == nil {
		return text
	}
	if strings.HasPrefix(err.Error(), "#") {
		return err.Error()
	}
	if stored, _ := r.file.GetCellType(name, at); stored == excelize.CellTypeFormula {
		return "" // the library lacks a function, but the value was saved, and is empty text
	}
	return cmp.Or(text, "#VALUE!")
}

func (r *workbookReader) kind(name, at string) sheet.Kind {
	id, _ := r.file.GetCellStyle(name, at)
	if _, known := r.kinds[id]; !known {
		r.kinds[id] = sheet.Number
		if style, err := r.file.GetStyle(id); err == nil {
			r.kinds[id] = kindOf(style)
		}
	}
	return r.kinds[id]
}

// fillDown gives each row of a merged cell its value. A cell that is merged sideways, as a title is, stays one.
func fillDown(rows []sheet.Row, merge excelize.MergeCell) {
	column, top, _ := excelize.CellNameToCoordinates(merge.GetStartAxis())
	_, bottom, _ := excelize.CellNameToCoordinates(merge.GetEndAxis())
	first, found := slices.BinarySearchFunc(rows, top, func(row sheet.Row, number int) int { return row.Number - number })
	if !found || column < 1 || column > len(rows[first].Cells) {
		return
	}
	for i := first + 1; i < len(rows) && rows[i].Number <= bottom; i++ {
		missing := max(0, column-len(rows[i].Cells))
		rows[i].Cells = append(rows[i].Cells, make([]sheet.Cell, missing)...)
		rows[i].Cells[column-1] = rows[first].Cells[column-1]
	}
}
