package directory

import (
	"math"
	"strings"

	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

const (
	unlimited = math.MaxInt
	// MaxPage is the most bytes of descriptions in one answer, so that it fits in a message.
	MaxPage = 3 << 20
	// TruncatedParam is true in an answer that leaves out some of what matched.
	TruncatedParam = "X-Truncated"
	// UnreachedParam has the sequence of federated DFs that gave no answer.
	UnreachedParam = "X-Unreached"
)

// Page collects the descriptions of one answer, as SL text.
type Page struct {
	Limit     int
	Truncated bool

	descriptions []string
	bytes, terms int
}

// Add takes a description, or marks the page as truncated and returns false.
func (p *Page) Add(description string) bool {
	// Spaces bound the terms, of which a reader takes only so many.
	bytes := p.bytes + len(description) + 1
	terms := p.terms + strings.Count(description, " ") + 1
	if len(p.descriptions) >= p.Limit || bytes > MaxPage || terms > sl.MaxTerms-MaxRequest/2 {
		p.Truncated = true
		return false
	}
	p.descriptions = append(p.descriptions, description)
	p.bytes = bytes
	p.terms = terms
	return true
}

// Len is how many descriptions the page has.
func (p *Page) Len() int { return len(p.descriptions) }

// Wanted is the max-results of a search that would fill the page.
func (p *Page) Wanted() int {
	if p.Limit == unlimited {
		return -1
	}
	return p.Limit - p.Len()
}

// Content returns ((predicate expression (set descriptions...))) for a call.
// JADE's AMS client can read only a sequence, so a call that spells the ontology as JADE does gets one.
func (p *Page) Content(predicate string, c *Call) string {
	head := c.expressionText()
	collection := " (set"
	if c.Message.Ontology == management.Ontology {
		collection = " (sequence"
	}
	var b strings.Builder
	b.Grow(len(predicate) + len(head) + p.bytes + len("((  (sequence)))"))
	for _, part := range [...]string{"((", predicate, " ", head, collection} {
		b.WriteString(part)
	}
	for _, description := range p.descriptions {
		b.WriteByte(' ')
		b.WriteString(description)
	}
	b.WriteString(")))")
	return b.String()
}
