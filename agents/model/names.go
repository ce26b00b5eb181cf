package model

import (
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// nameList is the names of one kind that a site declares. A reference may differ from one in letter case and spacing.
type nameList struct {
	names  []string
	exact  map[string]bool
	folded map[string][]string
}

func fold(name string) string { return strings.ToLower(textfile.OneLine(name)) }

func (l *nameList) add(name string) {
	if name == "" || l.exact[name] {
		return
	}
	if l.exact == nil {
		l.exact = map[string]bool{}
		l.folded = map[string][]string{}
	}
	l.names = append(l.names, name)
	l.exact[name] = true
	l.folded[fold(name)] = append(l.folded[fold(name)], name)
}

// find returns the declared spelling of a name, or the name itself if it stands for none or several.
func (l *nameList) find(name string) (string, bool) {
	if l.exact[name] {
		return name, true
	}
	if matches := l.folded[fold(name)]; len(matches) == 1 {
		return matches[0], true
	}
	return name, false
}

// intern returns the spelling in which a name first came.
func (l *nameList) intern(name string) string {
	name, _ = l.find(name)
	l.add(name)
	return name
}

// resolve is find for a name in a record's value, and notes an unknown one.
func (l *nameList) resolve(e *record, key, name, what string) (string, bool) {
	name, known := l.find(name)
	if !known && !e.faults.full() {
		e.failAt(key, "%s is %s%s", textfile.Quote(name), what, choices(name, l.names))
	}
	return name, known
}

// split returns the names in a cell, which "+" separates unless the whole cell is a known name.
func (l *nameList) split(cell string) []string {
	if name, known := l.find(cell); known {
		return []string{name}
	}
	names := strings.Split(cell, "+")
	for i, name := range names {
		names[i] = strings.TrimSpace(name)
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}
