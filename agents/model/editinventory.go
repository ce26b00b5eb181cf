package model

import (
	"slices"

	"github.com/beevik/etree"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// PutStock replaces all stock and receipts of a part. The entries' own Part does not count.
func (e *Editor) PutStock(part string, stock []Stock) error {
	var elements []*etree.Element
	for _, s := range stock {
		s.Part = part
		elements = append(elements, s.element(e.inherited().Zone))
	}
	return e.replaceFor(part, "stock", stockTable, elements)
}

// PutSuppliers replaces all suppliers of a part. The entries' own Part does not count.
func (e *Editor) PutSuppliers(part string, suppliers []Supplier) error {
	var elements []*etree.Element
	for _, s := range suppliers {
		s.Part = part
		elements = append(elements, s.element())
	}
	return e.replaceFor(part, "supplier", suppliersTable, elements)
}

func (e *Editor) replaceFor(part, tag string, l *layout, wanted []*etree.Element) error {
	if r := readSite(e.folder, nil); r.tables != nil {
		rows := r.tables.rows(l)
		if i := slices.IndexFunc(rows, func(row *record) bool { return fold(row.values["part"]) == fold(part) }); i >= 0 {
			return keptInTable(rows[i], part)
		}
	}
	for {
		children := e.site.element.SelectElements(tag)
		i := slices.IndexFunc(children, func(old *etree.Element) bool { return textfile.Clean(old.SelectAttrValue("part", "")) == part })
		if i < 0 {
			break
		}
		if err := e.cut(children[i]); err != nil {
			return err
		}
	}
	for _, element := range wanted {
		if err := e.put("", element); err != nil {
			return err
		}
	}
	return nil
}
