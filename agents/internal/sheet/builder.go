package sheet

import "slices"

// Builder collects the rows of a table that is being written.
type Builder struct {
	name     string
	headings []string
	required []string
	rows     []Row
}

// NewBuilder starts a table. Of its columns, those are written that are required or hold a value.
func NewBuilder(name string, headings, required []string) *Builder {
	return &Builder{name: name, headings: headings, required: required}
}

// Add appends a row, with a cell for each heading.
func (b *Builder) Add(cells ...Cell) { b.rows = append(b.rows, Row{Cells: cells}) }

// AddTexts appends a row of text.
func (b *Builder) AddTexts(texts ...string) { b.rows = append(b.rows, TextRow(0, texts...)) }

// Empty reports whether no row has been added.
func (b *Builder) Empty() bool { return len(b.rows) == 0 }

// Sheet returns the table with its header.
func (b *Builder) Sheet() Sheet {
	var kept []int
	for i, heading := range b.headings {
		if slices.Contains(b.required, heading) || slices.ContainsFunc(b.rows, func(r Row) bool { return r.Cells[i].Text != "" }) {
			kept = append(kept, i)
		}
	}
	s := Sheet{Name: b.name}
	for index, row := range append([]Row{TextRow(0, b.headings...)}, b.rows...) {
		cells := make([]Cell, len(kept))
		for i, column := range kept {
			cells[i] = row.Cells[column]
		}
		s.Rows = append(s.Rows, Row{Number: index + 1, Cells: cells})
	}
	return s
}
