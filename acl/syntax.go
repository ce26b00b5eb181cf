package acl

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Limits on one message or envelope, in any form.
const (
	maxBytes = 64 << 20
	maxDepth = 64
	// maxItems bounds the agents, addresses and user-defined parameters, each
	// of which takes far more memory than the few bytes that can spell it.
	maxItems = 1 << 16
)

// ErrLimit is wrapped by the error for a message or envelope of more than 64 MiB,
// 64 levels of nesting, or 65,536 agents, addresses and user-defined parameters.
var ErrLimit = errors.New("limit exceeded")

// SyntaxError says where a message or envelope stops making sense.
type SyntaxError struct {
	// Offset counts bytes from 0. Line and Column count from 1, and are 0 in a binary form.
	Offset, Line, Column int
	Expected, Found      string
	limit                bool
}

func (e *SyntaxError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("byte %d: expected %s, found %s", e.Offset, e.Expected, e.Found)
	}
	return fmt.Sprintf("line %d, column %d: expected %s, found %s", e.Line, e.Column, e.Expected, e.Found)
}

// Is lets errors.Is find ErrLimit.
func (e *SyntaxError) Is(target error) bool { return e.limit && target == ErrLimit }

// cursor is what all parsers share. The first error sticks and moves the cursor
// to the end, so a parser runs out by itself and is asked for its error once.
type cursor struct {
	src          string
	pos          int
	depth, items int
	binary       bool
	err          *SyntaxError
}

func (c *cursor) result() error {
	if c.err == nil {
		return nil
	}
	return c.err
}

func (c *cursor) atEnd() bool { return c.pos >= len(c.src) }

// peek returns the next byte, or 0 at the end.
func (c *cursor) peek() byte {
	if c.pos < len(c.src) {
		return c.src[c.pos]
	}
	return 0
}

func (c *cursor) accept(prefix string) bool {
	if !strings.HasPrefix(c.src[c.pos:], prefix) {
		return false
	}
	c.pos += len(prefix)
	return true
}

func isSpace(b byte) bool { return b == ' ' || b == '\n' || b == '\t' || b == '\r' }

func (c *cursor) skipSpace() {
	pos := c.pos
	for pos < len(c.src) && isSpace(c.src[pos]) {
		pos++
	}
	c.pos = pos
}

func (c *cursor) fail(expected string) { c.failAt(c.pos, expected) }

func (c *cursor) failAt(pos int, expected string) {
	if c.err == nil {
		c.failFound(pos, expected, c.describe(pos))
	}
}

func (c *cursor) failFound(pos int, expected, found string) {
	if c.err != nil {
		return
	}
	c.err = &SyntaxError{Offset: pos, Expected: expected, Found: found}
	if !c.binary {
		before := c.src[:pos]
		c.err.Line = 1 + strings.Count(before, "\n")
		c.err.Column = 1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
	}
	c.pos = len(c.src)
}

func (c *cursor) describe(pos int) string {
	rest := c.src[pos:]
	switch {
	case rest == "":
		return "the end of the input"
	case c.binary:
		return fmt.Sprintf("0x%02X", rest[0])
	}
	if end := strings.IndexAny(rest[1:], " \t\r\n"); end >= 0 {
		rest = rest[:end+1]
	}
	return excerpt(rest)
}

// excerpt makes a peer's text short and safe to print.
func excerpt(s string) string {
	const most = 32
	if len(s) > most {
		return strconv.Quote(s[:most]) + "..."
	}
	return strconv.Quote(s)
}

func (c *cursor) exceed(limit int, what string) {
	if c.err == nil {
		c.failFound(c.pos, fmt.Sprintf("at most %d %s", limit, what), "more")
		c.err.limit = true
	}
}

func (c *cursor) checkSize() {
	if len(c.src) > maxBytes {
		c.exceed(maxBytes, "bytes")
	}
}

func (c *cursor) enter() {
	c.depth++
	if c.depth > maxDepth {
		c.exceed(maxDepth, "levels of nesting")
	}
}

func (c *cursor) leave() { c.depth-- }

func (c *cursor) countItem() {
	c.items++
	if c.items > maxItems {
		c.exceed(maxItems, "agents, addresses and parameters")
	}
}
