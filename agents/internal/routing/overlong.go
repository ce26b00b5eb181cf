package routing

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/schedule"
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

// Stopped names a resource that an activity cannot do without, and that is closed for good. Otherwise it is empty.
func (s *Shop) Stopped(w *model.Workflow, a *Activity) string {
	isStopped := func(i int) bool { return s.Resources[i].isClosedForGood() }
	var reason string
	for _, mode := range a.Modes {
		at := slices.IndexFunc(mode.Needs, func(need schedule.Need) bool {
			return len(need.Resources) > 0 && !slices.ContainsFunc(need.Resources, func(i int) bool { return !isStopped(i) })
		})
		if at < 0 {
			return ""
		}
		r := s.Resources[mode.Needs[at].Resources[0]]
		reason = fmt.Sprintf("workflow %s needs resource %s of %s, which is down or closed until further notice", w.Name, r.Resource, r.Site)
	}
	return reason
}

// isClosedForGood reports whether the resource's last closed time is too long to be a break or a holiday, and has no end in sight.
func (r *Resource) isClosedForGood() bool {
	const longestBreak = 90 * 24 * time.Hour
	if len(r.Closed) == 0 {
		return false
	}
	last := r.Closed[len(r.Closed)-1]
	if r.Until.IsZero() {
		return last.To.Sub(last.From) > model.MaxHorizon
	}
	return !last.To.Before(r.Until) && last.To.Sub(last.From) > longestBreak
}
