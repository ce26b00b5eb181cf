package routing

import (
	"fmt"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// Overlong says that an activity cannot be run even for one unit, if it may not pause and is longer than any shift. Otherwise it is empty.
func (s *Shop) Overlong(w *model.Workflow, a *Activity) string {
	var reason string
	for _, mode := range a.Modes {
		shift, resource := s.shortestShift(mode)
		work := mode.Setup + mode.PerUnit
		if mode.Pauses || work <= shift {
			return ""
		}
		remedy := `set its pauses to "yes"`
		if mode.ByUnit {
			remedy = `add pauses="yes" to its <activity>`
		}
		reason = fmt.Sprintf("%s of workflow %s takes %s, which fits in no shift of %s: the longest is %s; to let the run pause between shifts, %s",
			strings.Join(a.Operations, ", "), w.Name, spelling.Length(work), resource, spelling.Length(shift), remedy)
	}
	return reason
}

// shortestShift returns the longest open time of the mode's need that has the least, with a resource that has it.
func (s *Shop) shortestShift(mode Mode) (shift time.Duration, resource string) {
	shift = model.MaxHorizon
	for _, need := range mode.Needs {
		var longest time.Duration
		var name string
		for _, i := range need.Resources {
			if open := s.Resources[i].longestOpen(); open > longest {
				longest, name = open, s.Resources[i].Resource
			}
		}
		if longest < shift {
			shift, resource = longest, name
		}
	}
	return shift, resource
}

func (r *Resource) longestOpen() time.Duration {
	if r.Until.IsZero() || len(r.Closed) < 2 {
		return model.MaxHorizon // It has no shifts.
	}
	var longest time.Duration
	for i, next := range r.Closed[1:] {
		longest = max(longest, next.From.Sub(r.Closed[i].To))
	}
	return longest
}
