package sl

import (
	"slices"
	"strings"
)

// Kind tells what a Term is.
type Kind uint8

// The kinds of term. The zero Term has none of them, and stands for an absent value.
const (
	String   Kind = iota + 1 // a word, a literal or a byte-length string
	Number                   // an integer or a float, as written
	Time                     // an absolute or relative date-time, as written
	Variable                 // a name, without its question mark
	Compound                 // a symbol and its arguments in brackets
)

// Term is any SL expression: a constant, a variable, or a function, formula,
// action, set or sequence.
type Term struct {
	Kind Kind
	// Quoted marks a string or symbol that was not a bare word, and so is never a keyword.
	Quoted bool
	// Text is the value, or the symbol at the head of a compound.
	Text string
	// Slot is this term's parameter name in the frame that holds it, without the colon.
	Slot string
	// Args are a compound's arguments. Either all of them have a Slot, or none.
	Args []Term
}

// Content is the content of a message: one or more expressions in brackets.
type Content []Term

// Word returns a bare symbol, such as true or already-registered.
func Word(symbol string) Term { return Term{Kind: String, Text: symbol} }

// Text returns a string constant, which is never taken for a keyword.
func Text(s string) Term { return Term{Kind: String, Text: s, Quoted: isKeyword(s)} }

// Var returns the variable ?name.
func Var(name string) Term { return Term{Kind: Variable, Text: name} }

// Call returns (symbol args...): a function, predicate, operator, set or
// sequence. For a frame, name each argument with [Term.In].
func Call(symbol string, args ...Term) Term { return Term{Kind: Compound, Text: symbol, Args: args} }

// In returns t as the value of a frame's slot.
func (t Term) In(slot string) Term {
	t.Slot = slot
	return t
}

// IsZero reports whether t stands for an absent value.
func (t Term) IsZero() bool { return t.Kind == 0 }

// Is reports whether t is a compound with this symbol, ignoring letter case.
func (t Term) Is(symbol string) bool { return t.Kind == Compound && sameName(t.Text, symbol) }

// Arg returns a compound's argument by position, or the zero Term.
func (t Term) Arg(i int) Term {
	if i < 0 || i >= len(t.Args) {
		return Term{}
	}
	return t.Args[i].In("")
}

// Get returns the value of a frame's slot, or the zero Term. Letter case is ignored.
func (t Term) Get(slot string) Term {
	for i := range t.Args {
		if sameName(t.Args[i].Slot, slot) {
			return t.Arg(i)
		}
	}
	return Term{}
}

// Equal reports whether both terms are the same but for white space and quoting.
func (t Term) Equal(u Term) bool {
	return t.Kind == u.Kind && t.Text == u.Text && t.Slot == u.Slot && slices.EqualFunc(t.Args, u.Args, Term.Equal)
}

func (t Term) hasSlots() bool { return len(t.Args) > 0 && t.Args[0].Slot != "" }

func (t Term) isCollection() bool { return t.Is("set") || t.Is("sequence") }

// brief is t for an error message.
func (t Term) brief() string { return clip(t.String()) }

func clip(s string) string {
	const most = 60
	if len(s) > most {
		return strings.ToValidUTF8(s[:most], "") + "..."
	}
	return s
}

func sameName(a, b string) bool { return len(a) == len(b) && (a == b || strings.EqualFold(a, b)) }

var keywords = [...][]string{
	1: {"b", "u", "i", "=", ";", "|"},
	2: {"or", "pg"},
	3: {"not", "and", "any", "all", "set"},
	4: {"true", "done", "iota"},
	5: {"false", "equiv"},
	6: {"action", "result", "forall", "exists"},
	7: {"implies"},
	8: {"feasible", "sequence"},
}

// keywordOf returns the keyword that s spells in any letter case, or "".
func keywordOf(s string) string {
	if len(s) < len(keywords) {
		for _, keyword := range keywords[len(s)] {
			if keyword[0]|lowerCase == s[0]|lowerCase && strings.EqualFold(keyword, s) {
				return keyword
			}
		}
	}
	return ""
}

func isKeyword(s string) bool { return keywordOf(s) != "" }
