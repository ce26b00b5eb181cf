package tables

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// The largest workbook that is read, with all its sheets.
const (
	maxUnpackedBytes = 128 << 20
	maxParts         = 10_000
	maxCells         = 3_000_000 // in each row, up to its last cell
	maxMerges        = 20_000
	maxMergedCells   = 20_000_000 // from A1 to the last merged cell
	maxCalculations  = 50_000     // of formulas that were saved without a value
)

var (
	errOldFormat = errors.New("this is an .xls workbook, or one with a password; save it as .xlsx without a password")
	errDamaged   = errors.New("this is no .xlsx workbook, or it is damaged; open it in a spreadsheet program and save it as .xlsx")
)

// checkSize refuses a workbook that would fill the memory. The spreadsheet
// library makes room for every row and cell up to the last, so empty ones count too.
func checkSize(data []byte) error {
	if bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return errOldFormat
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil || len(archive.File) > maxParts {
		return errDamaged
	}
	// The zip reader fails on a part that is larger than it says.
	var unpacked uint64
	for _, part := range archive.File {
		unpacked += min(part.UncompressedSize64, maxUnpackedBytes+1)
		if unpacked > maxUnpackedBytes {
			return fmt.Errorf("the workbook unpacks to more than the limit of %d MiB", maxUnpackedBytes>>20)
		}
	}
	var size extent
	for _, part := range archive.File {
		if err := size.addPart(part); err != nil {
			return err
		}
	}
	return nil
}

// extent counts what a workbook's sheets span.
type extent struct {
	cells, merges, merged int
	// Of the sheet at hand:
	row, column, widest     int
	mergedRow, mergedColumn int
}

// addPart goes by what a part holds, since a sheet may have any name.
func (e *extent) addPart(part *zip.File) error {
	content, err := part.Open()
	if err != nil {
		return errDamaged
	}
	defer content.Close()
	decoder := xml.NewDecoder(content)
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	e.row = 0
	e.mergedRow = 0
	e.mergedColumn = 0
	for inSheet := false; ; {
		token, err := decoder.RawToken()
		start, isStart := token.(xml.StartElement)
		switch {
		case errors.Is(err, io.EOF), !inSheet && (err != nil || isStart && start.Name.Local != "worksheet"):
			return nil
		case err != nil:
			return errDamaged
		case isStart:
			inSheet = true
			if err := e.addElement(start); err != nil {
				return err
			}
		}
	}
}

func (e *extent) addElement(element xml.StartElement) error {
	switch element.Name.Local {
	case "row":
		number, _ := strconv.Atoi(attribute(element, "r"))
		e.reachRow(max(min(number, excelize.TotalRows), e.row+1))
		e.column = 0
		e.widest = 0
	case "c":
		column, row, _ := excelize.CellNameToCoordinates(attribute(element, "r"))
		e.reachRow(row)
		e.column = max(column, e.column+1)
		e.cells += max(0, e.column-e.widest)
		e.widest = max(e.widest, e.column)
	case "mergeCell":
		e.addMerge(attribute(element, "ref"))
	}
	switch {
	case e.cells > maxCells:
		return fmt.Errorf("the workbook spans more than the limit of %d cells; delete the sheets, rows and columns that are not needed, also the empty ones", maxCells)
	case e.merges > maxMerges || e.merged > maxMergedCells || e.mergedRow*e.mergedColumn > maxMergedCells:
		return fmt.Errorf("the workbook's merged cells are more than the limit of %d, or span more than %d cells", maxMerges, maxMergedCells)
	}
	return nil
}

func (e *extent) reachRow(row int) {
	e.cells += max(0, row-e.row)
	e.row = max(e.row, row)
}

func (e *extent) addMerge(reference string) {
	first, last, _ := strings.Cut(reference, ":")
	left, top, _ := excelize.CellNameToCoordinates(first)
	right, bottom, _ := excelize.CellNameToCoordinates(last)
	e.merges++
	e.merged += (max(left, right) - min(left, right) + 1) * (max(top, bottom) - min(top, bottom) + 1)
	e.mergedRow = max(e.mergedRow, top, bottom)
	e.mergedColumn = max(e.mergedColumn, left, right)
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
