package management

import (
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// Matches reports whether d has all that the template states.
func (d AMSDescription) Matches(template AMSDescription) bool {
	return aidMatches(d.Name, template.Name) &&
		textMatches(d.Ownership, template.Ownership) &&
		textMatches(string(d.State), string(template.State))
}

// Matches reports whether d has all that the template states, the lease aside.
// Each element of a template's set must be matched by some element of d's, so
// all that is asked of one service must hold in a single service. As in JADE,
// letter case is ignored, except in the names of properties.
func (d DFDescription) Matches(template DFDescription) bool {
	return aidMatches(d.Name, template.Name) &&
		setMatches(d.Services, template.Services, Service.Matches) &&
		setMatches(d.Protocols, template.Protocols, strings.EqualFold) &&
		setMatches(d.Ontologies, template.Ontologies, strings.EqualFold) &&
		setMatches(d.Languages, template.Languages, strings.EqualFold)
}

// Matches reports whether s has all that the template states.
func (s Service) Matches(template Service) bool {
	return textMatches(s.Type, template.Type) &&
		textMatches(s.Name, template.Name) &&
		textMatches(s.Ownership, template.Ownership) &&
		setMatches(s.Protocols, template.Protocols, strings.EqualFold) &&
		setMatches(s.Ontologies, template.Ontologies, strings.EqualFold) &&
		setMatches(s.Languages, template.Languages, strings.EqualFold) &&
		setMatches(s.Properties, template.Properties, propertyMatches)
}

func textMatches(text, template string) bool {
	return template == "" || strings.EqualFold(text, template)
}

// aidMatches lets the name decide, since an agent's addresses may change and its name may not.
func aidMatches(id, template acl.AID) bool {
	if template.Name != "" {
		return id.Is(template)
	}
	return sequenceMatches(id.Addresses, template.Addresses, strings.EqualFold) &&
		sequenceMatches(id.Resolvers, template.Resolvers, aidMatches)
}

func propertyMatches(p, template Property) bool {
	return p.Name == template.Name && (template.Value.IsZero() || termMatches(p.Value, template.Value))
}

func setMatches[T any](set, template []T, matches func(element, template T) bool) bool {
	for _, want := range template {
		if !slices.ContainsFunc(set, func(element T) bool { return matches(element, want) }) {
			return false
		}
	}
	return true
}

// sequenceMatches finds the template's elements in order, with gaps allowed.
func sequenceMatches[T any](sequence, template []T, matches func(element, template T) bool) bool {
	for _, element := range sequence {
		if len(template) > 0 && matches(element, template[0]) {
			template = template[1:]
		}
	}
	return len(template) == 0
}

func termMatches(t, template sl.Term) bool {
	switch {
	case template.Kind != sl.Compound:
		return t.Kind != sl.Compound && !t.IsZero() && constantMatches(t, template)
	case template.Is("set") && (t.Is("set") || t.Is("sequence")):
		return setMatches(t.Args, template.Args, termMatches)
	case !t.Is(template.Text):
		return false
	case template.Is("sequence"):
		return sequenceMatches(t.Args, template.Args, termMatches)
	case len(template.Args) > 0 && template.Args[0].Slot == "":
		return slices.EqualFunc(t.Args, template.Args, termMatches)
	}
	for _, want := range template.Args {
		if !termMatches(t.Get(want.Slot), want) {
			return false
		}
	}
	return true
}

// constantMatches compares by text, as JADE does, and numbers by value as well.
func constantMatches(t, template sl.Term) bool {
	if strings.EqualFold(t.Text, template.Text) {
		return true
	}
	if t.Kind != sl.Number || template.Kind != sl.Number {
		return false
	}
	if equal, ok := sameNumber[int64](t, template); ok {
		return equal
	}
	equal, _ := sameNumber[float64](t, template)
	return equal
}

func sameNumber[T int64 | float64](a, b sl.Term) (equal, ok bool) {
	x, errX := sl.Unmarshal[T](a)
	y, errY := sl.Unmarshal[T](b)
	ok = errX == nil && errY == nil
	return ok && x == y, ok
}
