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
	v := newVerifier(c, p)
	if v.start.IsZero() || v.period < time.Second || v.period > model.MaxHorizon {
		return 0, Violations{"neither the orders nor the plan give a start and a period"}
	}
	planned := map[string]*Order{}
	for _, o := range p.Orders {
		if planned[o.ID] != nil {
			v.failf("the plan has order %s twice", o.ID)
		}
		o.Runs = slices.DeleteFunc(slices.Clone(o.Runs), func(r Run) bool { return r.Surplus }) // they serve no delivery
		planned[o.ID] = &o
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
	objective += v.checkStock(p)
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

// verifier works by the files alone, and shares no code with the planner.
type verifier struct {
	grid
	zone         *time.Location
	penaltyShare float64 // of a per-period penalty that one period costs
	sites        []*model.Site
	workflows    map[string][]*model.Workflow // by name, since sites may share one
	resources    map[string][]*model.Resource
	// pooled says that the orders may serve one another through stock. Otherwise each must balance by itself.
	pooled bool

	activityModes map[activityKey][]activityMode
	calendars     map[*model.Resource][]periodSpan
	horizon       int64                         // the last period of any run
	work          map[*model.Resource][]holding // over all orders
	waiting       map[buffer][]lot              // over all orders
	stock         map[string][]movement         // by part, if pooled
	cost          float64                       // of the pooled orders' runs
	statedCost    float64
	incomplete    bool // an order's runs could not be followed, so the stock says nothing
	broken        Violations
}

func newVerifier(c *model.Case, p *Plan) *verifier {
	v := &verifier{
		grid: grid{c.Orders.Start, cmp.Or(c.Orders.Period, p.period())}, zone: cmp.Or(c.Orders.Zone, time.UTC), penaltyShare: 1,
		sites: c.Sites, workflows: map[string][]*model.Workflow{}, resources: map[string][]*model.Resource{}, pooled: sharesStock(c),
		activityModes: map[activityKey][]activityMode{}, calendars: map[*model.Resource][]periodSpan{}, work: map[*model.Resource][]holding{},
		waiting: map[buffer][]lot{}, stock: map[string][]movement{},
	}
	if v.start.IsZero() {
		v.start = p.Start
	}
	if c.Orders.Period == 0 && p.PenaltySeconds > 0 {
		v.penaltyShare = float64(v.period) / float64(time.Hour)
	}
	for _, site := range c.Sites {
		for _, w := range site.Workflows {
			v.workflows[w.Name] = append(v.workflows[w.Name], w)
		}
		for _, r := range site.Resources {
			v.resources[r.Name] = append(v.resources[r.Name], r)
		}
	}
	for _, b := range p.bookings() {
		if v.period > 0 && b.End.Sub(v.start) <= longestPlan {
			v.horizon = max(v.horizon, v.floor(b.End))
		}
	}
	return v
}

const longestPlan = 5 * model.MaxHorizon

// atSite returns the item of a site. A plan need not name the site of one whose name is unique.
func atSite[T any](named []*T, site string, siteOf func(*T) string) *T {
	if i := slices.IndexFunc(named, func(item *T) bool { return siteOf(item) == site }); i >= 0 {
		return named[i]
	}
	if len(named) == 1 {
		return named[0]
	}
	return nil
}

func (v *verifier) workflowOf(name, site string) *model.Workflow {
	return atSite(v.workflows[name], site, func(w *model.Workflow) string { return w.Site })
}

func (v *verifier) resourceOf(name, site string) *model.Resource {
	return atSite(v.resources[name], site, func(r *model.Resource) string { return r.Site })
}

type buffer struct {
	workflow, site string
	model.Place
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

func (v *verifier) checkBuffers() {
	for _, b := range slices.SortedFunc(maps.Keys(v.waiting), func(a, b buffer) int {
		return cmp.Or(cmp.Compare(a.workflow, b.workflow), cmp.Compare(a.site, b.site), cmp.Compare(a.ID, b.ID))
	}) {
		if _, peak := extremes(v.waiting[b]); peak.units > int64(b.Capacity) {
			v.failf("%s: the buffer between %s and %s holds %d at %s, but takes only %d", b.workflow, b.From, b.To, peak.units, v.at(peak.t), b.Capacity)
		}
	}
}
