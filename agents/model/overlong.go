package model

import (
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// overlongRuns warns of work that may not pause and, even for one unit, is longer than any shift of its resource.
func (s *Site) overlongRuns() (warnings Faults) {
	longest := map[string]time.Duration{} // by resource and group
	for _, r := range s.Resources {
		shift := r.Calendar.longestShift()
		for _, name := range append([]string{r.Name}, r.Groups...) {
			longest[name] = max(longest[name], shift)
		}
		for _, a := range r.Activities {
			if !a.Pauses && a.Duration > shift {
				at := s.resourceFault(r)
				at.Cause = fmt.Sprintf(`%s takes %s, which fits in no shift: the longest is %s; to let the run pause between shifts, add pauses="yes" to its <activity>`,
					quotedList(a.Operations), spelling.Length(a.Duration), spelling.Length(shift))
				warnings.add(at)
			}
		}
	}
	for _, w := range s.Workflows {
		for _, m := range w.Modes {
			for _, need := range m.Needs {
				if shift, known := longest[need.Resource]; known && m.NoPause && m.Setup+m.PerUnit > shift {
					at := s.workflowFault(w)
					at.Cause = fmt.Sprintf(`%s takes %s, which fits in no shift of %s: the longest is %s; to let the run pause between shifts, set its pauses to "yes"`,
						textfile.Quote(m.Operation), spelling.Length(m.Setup+m.PerUnit), textfile.Quote(need.Resource), spelling.Length(shift))
					warnings.add(at)
				}
			}
		}
	}
	return warnings
}

// longestShift returns the longest working time without a break in an ordinary week.
func (c Calendar) longestShift() time.Duration {
	const week = 7 * day
	from := time.Unix(0, 0)
	closed := Calendar{Shifts: c.Shifts}.Closed(from, from.Add(2*week))
	if len(closed) == 0 {
		return MaxHorizon
	}
	var longest time.Duration
	for i := 1; i < len(closed); i++ {
		longest = max(longest, closed[i].From.Sub(closed[i-1].To))
	}
	return longest
}
