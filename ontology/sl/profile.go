package sl

import (
	"fmt"
	"strings"
)

// Profile is SL or one of its subsets, by the name that a message's language gives it.
type Profile string

// The profiles, from the smallest to the whole language.
const (
	SL0  Profile = "fipa-sl0" // actions, atomic formulas and done
	SL1  Profile = "fipa-sl1" // adds not, and, or
	SL2  Profile = "fipa-sl2" // adds the rest, with quantifiers only as a prefix
	Full Profile = "fipa-sl"
)

var profiles = [...]Profile{SL0, SL1, SL2, Full}

// ProfileOf returns the profile that a message's language names, ignoring letter case.
func ProfileOf(language string) (Profile, bool) {
	for _, p := range profiles {
		if sameName(string(p), language) {
			return p, true
		}
	}
	return "", false
}

// Check reports the first part of c that the profile's grammar does not allow.
// An unquoted keyword at the head of an expression is always the operator.
func (c Content) Check(p Profile) error {
	for level, known := range profiles {
		if sameName(string(known), string(p)) {
			return checker(level).content(c)
		}
	}
	return fmt.Errorf("%q is not a profile of SL", p)
}

// checker is an index into profiles.
type checker int

const (
	levelSL1 checker = iota + 1
	levelSL2
)

// prefix says which quantifiers SL2 allows at a place.
type prefix int

const (
	noQuantifier prefix = iota
	existsOnly
	anyQuantifier
)

func (t Term) operator() string {
	if t.Kind != Compound || t.Quoted {
		return ""
	}
	return keywordOf(t.Text)
}

func (c checker) content(content Content) error {
	if len(content) == 0 {
		return fmt.Errorf("not %s: the content is empty", profiles[c])
	}
	for _, t := range content {
		var err error
		switch t.operator() {
		case "action", ";", "|", "iota", "any", "all":
			err = c.term(t)
		default:
			err = c.formula(t, anyQuantifier)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c checker) fault(t Term, format string, args ...any) error {
	return fmt.Errorf("not %s: %s, at %s", profiles[c], fmt.Sprintf(format, args...), t.brief())
}

// operands checks that an operator is in the profile, and then each of its operands.
func (c checker) operands(t Term, needs checker, checks ...func(Term) error) error {
	if c < needs {
		return c.fault(t, "%s needs %s", strings.ToLower(t.Text), profiles[needs])
	}
	if len(t.Args) != len(checks) || t.hasSlots() {
		return c.fault(t, "%s takes %d positional operands", strings.ToLower(t.Text), len(checks))
	}
	for i, check := range checks {
		if err := check(t.Args[i]); err != nil {
			return err
		}
	}
	return nil
}

func (c checker) under(p prefix) func(Term) error {
	return func(t Term) error { return c.formula(t, p) }
}

func (c checker) formula(t Term, p prefix) error {
	if t.Kind == String {
		return nil
	}
	switch op := t.operator(); op {
	case "not":
		return c.operands(t, levelSL1, c.under(noQuantifier))
	case "and", "or":
		return c.operands(t, levelSL1, c.under(noQuantifier), c.under(noQuantifier))
	case "implies", "equiv":
		return c.operands(t, levelSL2, c.under(noQuantifier), c.under(noQuantifier))
	case "forall", "exists":
		inner := anyQuantifier
		if op == "exists" {
			inner = existsOnly
		}
		if c == levelSL2 && p < inner {
			return c.fault(t, "quantifiers come only as a prefix, each forall before any exists")
		}
		return c.operands(t, levelSL2, c.variable, c.under(inner))
	case "b", "u", "pg", "i":
		return c.operands(t, levelSL2, c.term, c.under(anyQuantifier))
	case "done", "feasible":
		if len(t.Args) > 1 {
			return c.operands(t, levelSL2, c.action, c.under(anyQuantifier))
		}
		if op == "feasible" {
			return c.operands(t, levelSL2, c.action)
		}
		return c.operands(t, 0, c.action)
	case "=":
		return c.operands(t, levelSL2, c.term, c.term)
	case "result":
		return c.operands(t, 0, c.term, c.term)
	case "":
		if t.Kind == Compound && len(t.Args) > 0 && !t.hasSlots() {
			return c.terms(t.Args)
		}
	}
	return c.fault(t, "expected a formula, such as a symbol or a predicate with positional arguments")
}

func (c checker) variable(t Term) error {
	if t.Kind != Variable {
		return c.fault(t, "expected a variable")
	}
	return nil
}

func (c checker) action(t Term) error {
	switch t.operator() {
	case "action":
		return c.operands(t, 0, c.term, c.term)
	case ";", "|":
		return c.operands(t, levelSL2, c.action, c.action)
	}
	return c.fault(t, "expected an action")
}

func (c checker) term(t Term) error {
	if t.Kind == Variable && c < levelSL2 {
		return c.fault(t, "a variable needs %s", SL2)
	}
	switch t.operator() {
	case "action", ";", "|":
		return c.action(t)
	case "iota", "any", "all":
		return c.operands(t, levelSL2, c.term, c.under(anyQuantifier))
	case "set", "sequence":
		if t.hasSlots() {
			return c.fault(t, "elements have no names")
		}
	}
	return c.terms(t.Args)
}

func (c checker) terms(args []Term) error {
	for i := range args {
		if err := c.term(args[i]); err != nil {
			return err
		}
	}
	return nil
}
