package timeline

import "github.com/nephrite-agents/nephrite/agents/schedule"

// Family is a family's number in one table of [Changeovers].
type Family int32

// NoFamily needs no changeover before or after it.
const NoFamily Family = 0

// Changeovers is a resource's table of changeovers. The nil table has none.
type Changeovers struct {
	numbers map[string]Family
	other   Family  // the row and column of all the families that the table does not name
	periods []int32 // by row and column
}

// NewChangeovers resolves the rows for every pair of families.
func NewChangeovers(rows []schedule.Changeover) *Changeovers {
	if len(rows) == 0 {
		return nil
	}
	c := &Changeovers{numbers: map[string]Family{"": NoFamily}}
	for _, row := range rows {
		c.Family(row.From)
		c.Family(row.To)
	}
	c.other = Family(len(c.numbers))
	width := int(c.other) + 1
	c.periods = make([]int32, width*width)
	// The more exact rows are written later, over the others.
	for _, named := range [][2]bool{{false, false}, {true, false}, {false, true}, {true, true}} {
		for _, row := range rows {
			if named == [2]bool{row.From != "", row.To != ""} {
				c.write(row)
			}
		}
	}
	return c
}

func (c *Changeovers) write(row schedule.Changeover) {
	firstFrom, lastFrom := c.matching(row.From)
	firstTo, lastTo := c.matching(row.To)
	for from := firstFrom; from <= lastFrom; from++ {
		for to := firstTo; to <= lastTo; to++ {
			c.periods[c.cell(from, to)] = int32(min(row.Periods, schedule.Never))
		}
	}
}

func (c *Changeovers) matching(name string) (first, last Family) {
	if name == "" {
		return NoFamily + 1, c.other
	}
	return c.numbers[name], c.numbers[name]
}

func (c *Changeovers) cell(from, to Family) int { return int(from)*int(c.other+1) + int(to) }

// Family returns the number of a family. A new name changes the table, so calls must not be concurrent.
func (c *Changeovers) Family(name string) Family {
	if c == nil {
		return NoFamily
	}
	number, known := c.numbers[name]
	if !known {
		number = Family(len(c.numbers))
		c.numbers[name] = number
	}
	return number
}

// Between returns the working periods that must lie between runs of two families.
func (c *Changeovers) Between(from, to Family) int {
	if from == to {
		return 0
	}
	return int(c.periods[c.cell(min(from, c.other), min(to, c.other))])
}
