package wire

import (
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/grid"
	"github.com/nephrite-agents/nephrite/agents/internal/routing"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// Sequence is a resource's changeovers, and the runs that new ones must change over
// from and to. It shows other customers' families, so only the resource's own site gets it.
type Sequence struct {
	Families []string      `xml:"family" json:"families"`
	Grain    time.Duration `xml:"grain-nanoseconds,attr" json:"grain"`
	// Changeovers has three numbers for each: the two families, and its time in grains.
	Changeovers Numbers `xml:"changeovers" json:"changeovers"`
	// Runs has three numbers for each: its start and end in Unix seconds, and its family.
	Runs Numbers `xml:"runs,omitempty" json:"runs,omitempty"`
}

const numbersPerRow = 3

// SequenceOf returns nil for a resource without changeovers.
func SequenceOf(changeovers []model.Changeover, runs []routing.BookedRun) *Sequence {
	if len(changeovers) == 0 {
		return nil
	}
	s := &Sequence{Grain: time.Hour}
	numbers := map[string]int{}
	number := func(family string) int {
		if _, known := numbers[family]; !known {
			numbers[family] = len(s.Families)
			s.Families = append(s.Families, family)
		}
		return numbers[family]
	}
	for _, c := range changeovers {
		s.Grain = grid.Grain(s.Grain, c.Time)
	}
	for _, c := range changeovers {
		s.Changeovers = append(s.Changeovers, number(c.From), number(c.To), int(c.Time/s.Grain))
	}
	for _, run := range runs {
		s.Runs = append(s.Runs, int(run.From.Unix()), int(run.To.Unix()), number(run.Family))
	}
	return s
}

// Expand returns what [SequenceOf] was given. The sequence may be nil.
func (s *Sequence) Expand() (changeovers []model.Changeover, runs []routing.BookedRun) {
	if s == nil {
		return nil, nil
	}
	family := func(number int) string {
		if number < 0 || number >= len(s.Families) {
			return ""
		}
		return s.Families[number]
	}
	for row := s.Changeovers; len(row) >= numbersPerRow; row = row[numbersPerRow:] {
		changeovers = append(changeovers, model.Changeover{From: family(row[0]), To: family(row[1]), Time: time.Duration(row[2]) * s.Grain})
	}
	for row := s.Runs; len(row) >= numbersPerRow; row = row[numbersPerRow:] {
		runs = append(runs, routing.BookedRun{From: time.Unix(int64(row[0]), 0), To: time.Unix(int64(row[1]), 0), Family: family(row[2])})
	}
	return changeovers, runs
}
