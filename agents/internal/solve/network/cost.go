package network

import "github.com/nephrite-agents/nephrite/agents/internal/rules"

// Cost is a [rules.Score] as one list, in which an earlier level counts first.
type Cost []float64

// The levels of a [Cost].
const (
	LeftOutLevel = iota
	OverdueLevel
	FirstPriorityLevel
)

// Difference returns the first level at which two costs differ, and by how much c is above the other.
func (c Cost) Difference(other Cost) (level int, above float64) {
	for level := range c {
		if c[level] != other[level] && rules.CompareAmounts(c[level], other[level]) != 0 {
			return level, c[level] - other[level]
		}
	}
	return len(c), 0
}

// Less reports whether c is better than the other.
func (c Cost) Less(other Cost) bool {
	_, above := c.Difference(other)
	return above < 0
}

// Money returns the penalty plus cost of all priorities.
func (c Cost) Money() float64 {
	total := 0.0
	for _, level := range c[FirstPriorityLevel:] {
		total += level
	}
	return total
}
