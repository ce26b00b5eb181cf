package sitefiles

import (
	"bytes"
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// mostLines is how many added lines a difference lists, and how many removed ones.
const mostLines = 200

// Difference is how one table, or the settings, would change.
type Difference struct {
	File    string   `json:"file"`
	Header  string   `json:"header,omitempty"`
	Added   []string `json:"added"`
	Removed []string `json:"removed"`
	// More counts the lines that are not listed.
	More int `json:"more,omitempty"`
}

// Compare writes both sites in one form and compares that, so only what a file means counts, and not how it is laid out.
func Compare(before, after *model.Site) ([]Difference, error) {
	var err error
	for _, form := range []model.Form{model.CSV, model.XML} {
		old, oldErr := before.FilesAs(form)
		wanted, wantedErr := after.FilesAs(form)
		if err = cmp.Or(oldErr, wantedErr); err == nil {
			return compareFiles(old, wanted), nil
		}
	}
	return nil, err
}

func compareFiles(before, after map[string][]byte) (differences []Difference) {
	all := maps.Clone(before)
	maps.Copy(all, after)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if bytes.Equal(before[name], after[name]) {
			continue
		}
		old, wanted := linesOf(before[name]), linesOf(after[name])
		d := Difference{File: name}
		d.Added, d.Removed = d.lacking(wanted, old), d.lacking(old, wanted)
		if path.Ext(name) == ".csv" && len(old) > 0 && len(wanted) > 0 && old[0] == wanted[0] {
			d.Header = old[0]
		}
		differences = append(differences, d)
	}
	return differences
}

func linesOf(content []byte) []string {
	text := strings.TrimPrefix(string(content), "\ufeff")
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
}

// lacking returns the lines that others do not have, or have less often.
func (d *Difference) lacking(lines, others []string) []string {
	counts, lacking := map[string]int{}, []string{}
	for _, line := range others {
		counts[line]++
	}
	for _, line := range lines {
		switch {
		case counts[line] > 0:
			counts[line]--
		case len(lacking) < mostLines:
			lacking = append(lacking, line)
		default:
			d.More++
		}
	}
	return lacking
}
