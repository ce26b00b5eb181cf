package plan

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// ErrRefused is wrapped by Verify's error when a plan breaks no rule, but leaves out an order that was refused or cancelled.
var ErrRefused = errors.New("not every order is planned")

// Violations are the rules that a plan breaks, a sentence each.
type Violations []string

func (v Violations) Error() string { return strings.Join(v, "\n") }

const maxViolations = 20

// Verify checks a plan against its case, and returns its objective: penalty
// plus cost, worked out from the runs. The error is of type [Violations], or
// wraps [ErrRefused]. Where the orders leave start or period open, the plan's own count.
func Verify(c *model.Case, p *Plan) (objective float64, err error) {
	v := &verifier{
		grid:      grid{c.Orders.Start, cmp.Or(c.Orders.Period, p.period())},
		zone:      cmp.Or(c.Orders.Zone, time.UTC),
		workflows: map[string]*model.Workflow{}, resources: map[string]*model.Resource{},
		ways: map[wayKey][]way{}, work: map[string][]run{}, waiting: map[buffer][]lot{},
	}
	v.penaltyShare = 1
	if c.Orders.Period == 0 && p.PenaltySeconds > 0 {
		v.penaltyShare = float64(v.period) / float64(time.Hour)
	}
	if v.start.IsZero() {
		v.start = p.Start
	}
	if v.start.IsZero() || v.period < time.Second || v.period > model.MaxHorizon {
		return 0, Violations{"neither the orders nor the plan give a start and a period"}
	}
	for _, site := range c.Sites {
		for _, w := range site.Workflows {
			v.workflows[w.Name] = w
		}
		for _, r := range site.Resources {
			v.resources[r.Name] = r
		}
	}
	planned := map[string]*Order{}
	for i, o := range p.Orders {
		if planned[o.ID] != nil {
			v.failf("the plan has order %s twice", o.ID)
		}
		planned[o.ID] = &p.Orders[i]
	}
	var refused []string
	for _, want := range c.Orders.Orders {
		o := planned[want.ID]
		delete(planned, want.ID)
		switch {
		case o == nil:
			v.failf("order %s is not in the plan", want.ID)
		case o.Status.Planned():
			objective += v.order(want, o)
		case o.Status != Refused && o.Status != Cancelled:
			v.failf("order %s has the unknown status %q", o.ID, o.Status)
		case len(o.Runs) > 0:
			v.failf("order %s is %s, but has runs", o.ID, o.Status)
		default:
			refused = append(refused, textfile.Printable(strings.TrimSuffix(fmt.Sprintf("%s is %s: %s", o.ID, o.Status, o.Reason), ": ")))
		}
	}
	for _, id := range slices.Sorted(maps.Keys(planned)) {
		v.failf("order %s is not in the order file", id)
	}
	v.checkResources()
	v.checkBuffers()
	switch {
	case v.broken != nil:
		return 0, v.broken
	case refused != nil:
		return objective, fmt.Errorf("%w: %s", ErrRefused, textfile.List(refused))
	}
	return objective, nil
}

type verifier struct {
	grid
	zone         *time.Location
	penaltyShare float64 // of a per-period penalty that one period costs
	workflows    map[string]*model.Workflow
	resources    map[string]*model.Resource
	ways         map[wayKey][]way
	work         map[string][]run // by resource, over all orders
	waiting      map[buffer][]lot // over all orders
	broken       Violations
}

type buffer struct {
	workflow string
	model.Place
}

// run is a Run that fits an activity, in periods.
type run struct {
	operations        []string
	start, end, units int64
	cost              float64 // per unit
}

type wayKey struct{ workflow, resource string }

// way is how a resource, or nobody, can run some of a workflow's operations.
type way struct {
	operations []string
	periods    int64
	cost       float64
}

func (v *verifier) failf(format string, args ...any) {
	switch n := len(v.broken); {
	case n < maxViolations:
		v.broken = append(v.broken, textfile.Printable(fmt.Sprintf(format, args...)))
	case n == maxViolations:
		v.broken = append(v.broken, "and more")
	}
}

func (v *verifier) at(t int64) string { return v.time(t).In(v.zone).Format(time.RFC3339) }

// waysOf returns the ways with the cheapest first.
func (v *verifier) waysOf(w *model.Workflow, r *model.Resource) []way {
	key := wayKey{workflow: w.Name}
	if r != nil {
		key.resource = r.Name
	}
	ways, known := v.ways[key]
	switch {
	case known:
		return ways
	case r == nil:
		for _, op := range w.Operations {
			if op.Unattended {
				ways = append(ways, way{[]string{op.Name}, v.periods(op.Duration), 0})
			}
		}
	default:
		for _, a := range r.Activities {
			if a.Serves(w) {
				ways = append(ways, way{a.Operations, v.periods(a.Duration), a.Cost})
			}
		}
	}
	slices.SortStableFunc(ways, func(a, b way) int { return cmp.Compare(a.cost, b.cost) })
	v.ways[key] = ways
	return ways
}

// match finds the activity that a run is of, or says why there is none.
func (v *verifier) match(r Run) (run, string) {
	w, resource := v.workflows[r.Workflow], v.resources[r.Resource]
	switch {
	case w == nil:
		return run{}, "no site has this workflow"
	case resource == nil && r.Resource != "":
		return run{}, "no site has the resource " + r.Resource
	case resource != nil && !resource.Open && resource.Site != w.Site:
		return run{}, r.Resource + " is not open to other sites"
	case r.Quantity < 1 || r.Quantity > 1<<40:
		return run{}, fmt.Sprintf("its quantity is %d", r.Quantity)
	case r.Start.Before(v.start):
		return run{}, "it begins before the start, " + v.at(0)
	case r.Start.Sub(v.start) > 5*model.MaxHorizon:
		return run{}, "it lies beyond any horizon"
	case r.Start.Sub(v.start)%v.period != 0:
		return run{}, fmt.Sprintf("it begins off the grid of %s from %s", span(v.period), v.at(0))
	}
	cause := r.Resource + " has no such activity for this workflow"
	if resource == nil {
		cause = "it has no resource, but is not one unattended operation"
	}
	for _, way := range v.waysOf(w, resource) {
		if !slices.Equal(way.operations, r.Operations) {
			continue
		}
		length := time.Duration(way.periods) * v.period
		if r.End.Sub(r.Start) == length {
			start := v.floor(r.Start)
			return run{way.operations, start, start + way.periods, int64(r.Quantity), way.cost}, ""
		}
		cause = fmt.Sprintf("it lasts %s, but the activity takes %s", span(r.End.Sub(r.Start)), span(length))
	}
	return run{}, cause
}

func (v *verifier) checkResources() {
	for _, name := range slices.Sorted(maps.Keys(v.work)) {
		resource, runs := v.resources[name], v.work[name]
		if resource == nil {
			continue
		}
		var load []lot
		first, last := runs[0].start, runs[0].end
		for _, r := range runs {
			load = append(load, lot{r.start, r.units}, lot{r.end, -r.units})
			first, last = min(first, r.start), max(last, r.end)
		}
		if _, peak := extremes(load); peak.units > int64(resource.Units) {
			v.failf("%s works on %d units at %s, but takes only %d", name, peak.units, v.at(peak.t), resource.Units)
		}
		closed := resource.Calendar.Closed(v.time(first-1), v.time(last+1))
		for _, r := range runs {
			// The first closed time that ends after the run's start is the only one to look at.
			i, _ := slices.BinarySearchFunc(closed, v.time(r.start).Add(1), func(in model.Interval, t time.Time) int { return in.To.Compare(t) })
			if i < len(closed) && closed[i].From.Before(v.time(r.end)) {
				v.failf("%s is closed during its run from %s to %s", name, v.at(r.start), v.at(r.end))
			}
		}
	}
}

func (v *verifier) checkBuffers() {
	for _, b := range slices.SortedFunc(maps.Keys(v.waiting), func(a, b buffer) int {
		return cmp.Or(cmp.Compare(a.workflow, b.workflow), cmp.Compare(a.ID, b.ID))
	}) {
		if _, peak := extremes(v.waiting[b]); peak.units > int64(b.Capacity) {
			v.failf("%s: the buffer between %s and %s holds %d at %s, but takes only %d", b.workflow, b.From, b.To, peak.units, v.at(peak.t), b.Capacity)
		}
	}
}
