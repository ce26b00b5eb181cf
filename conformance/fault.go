package conformance

import (
	"errors"
	"fmt"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// fault is a requirement that a message does not meet.
type fault struct {
	requirement, due, got string
	// offset is where it stands in the arrival's text.
	offset int
	// outcome, if set, replaces the one that the requirement's evidence gives.
	outcome Outcome
}

// syntaxFault describes a parser's error in a text that starts at an offset.
func syntaxFault(requirement, due string, err error, start int) *fault {
	f := &fault{requirement: requirement, due: due, got: err.Error(), offset: start}
	if offset, cause, ok := syntaxError(err); ok {
		f.offset += offset
		f.got = cause
	}
	return f
}

// syntaxError takes the error of either parser apart.
func syntaxError(err error) (offset int, cause string, ok bool) {
	if e, ok := errors.AsType[*acl.SyntaxError](err); ok {
		return e.Offset, "expected " + e.Expected + ", found " + e.Found, true
	}
	if e, ok := errors.AsType[*sl.SyntaxError](err); ok {
		return e.Offset, "expected " + e.Expected + ", found " + e.Found, true
	}
	return 0, "", false
}

// describe says what was found, and where in the text of a request.
func (f *fault) describe(text string) string {
	line, column := newSource(text).place(f.offset)
	return fmt.Sprintf("line %d, column %d of its request: %s", line, column, f.got)
}
