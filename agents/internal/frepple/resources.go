package frepple

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// ampleUnits is the size of a resource that stands only for working hours.
const ampleUnits = 1000

// resource is a row of the table of resources.
type resource struct {
	name      string
	row       *row // nil for one that stands for working hours
	units     float64
	groups    []string
	open      hours
	calendars []string // that restrict its hours
	families  []string
}

// choice is one way to meet a load.
type choice struct {
	need       string  // as the routings write it
	efficiency float64 // zero for a resource that sets no pace
	hourlyCost float64
	members    []*resource
}

// resources makes the resources that steps need, as they ask for them.
type resources struct {
	*importer
	byName   map[string]*row
	children map[string][]*row
	skills   map[string][]*row // by resource
	made     map[string]*resource
	all      []*resource
}

func newResources(im *importer) *resources {
	return &resources{
		importer: im, byName: im.byName("resource"), children: im.grouped("resource", "owner"),
		skills: im.grouped("resourceskill", "resource"), made: map[string]*resource{},
	}
}

func (rs *resources) add(r *resource) *resource {
	if rs.made[r.name] == nil {
		rs.made[r.name] = r
		rs.all = append(rs.all, r)
	}
	return rs.made[r.name]
}

func (rs *resources) resource(r *row) *resource {
	if known := rs.made[listable(r.text("name"))]; known != nil {
		return known
	}
	res := &resource{name: listable(r.text("name")), row: r, units: 1}
	res.open, res.calendars = rs.workingHours(r, rs.locations[r.text("location")])
	if r.word("type") != "buckets" {
		res.units = rs.size(res)
	}
	if r.word("subcategory") == "tool" || r.word("subcategory") == "toolperpiece" {
		r.warnf("a tool is held only during each step, one for a whole lot, and may change between steps")
	}
	return rs.add(res)
}

// size closes a resource whose size varies while that is zero, and otherwise takes its first size.
func (rs *resources) size(res *resource) float64 {
	size := res.row.number("maximum", 1)
	if res.row.has("maximumcalendar") {
		spans := rs.calendarIn(res.row, "maximumcalendar")
		res.open = res.open.intersect(openIn(spans))
		size = 0
		for _, s := range spans {
			size = cmp.Or(size, s.value)
			if s.value > 0 && s.value != size {
				res.row.warnf("the size varies over time, and stays at its first value")
			}
		}
	}
	if size != math.Floor(size) || size < 1 {
		res.row.warnf("the size is rounded to a whole number, 1 or more")
	}
	return max(1, math.Floor(size))
}

// leaves returns the resources of a pool, or the resource itself, as far as they have a skill.
func (rs *resources) leaves(r *row, skill string, depth int) []*row {
	children := rs.children[r.text("name")]
	if children == nil || depth == maxDepth {
		if skill != "" && rs.skillOf(r, skill) == nil {
			return nil
		}
		return []*row{r}
	}
	var leaves []*row
	for _, child := range children {
		leaves = append(leaves, rs.leaves(child, skill, depth+1)...)
	}
	return leaves
}

func (rs *resources) skillOf(r *row, skill string) *row {
	for _, has := range rs.skills[r.text("name")] {
		if has.text("skill") == skill && rs.inEffect(has) {
			return has
		}
	}
	return nil
}

// addLoads gives a step its needs. A capacity per time bucket becomes a step beside it, which is returned.
func (rs *resources) addLoads(rt *route, s *step, loads []*row, quantityField string) (beside []*step) {
	for _, alternates := range rs.alternatesOf(loads) {
		var choices []choice
		for _, load := range alternates {
			r := load.refer("resource", rs.byName)
			quantity := load.number(quantityField, 1)
			switch kind := r.word("type"); {
			case r == nil || quantity <= 0:
			case kind == "infinite" || !r.flag("constrained", true):
				r.warnf("a resource that limits nothing is dropped")
			case kind == "buckets":
				beside = append(beside, rs.pacedStep(s, r, quantity)...)
			case strings.HasPrefix(kind, "buckets"):
				r.warnf("a resource with hours per time bucket is dropped, so it limits nothing")
			default:
				s.family = cmp.Or(load.text("setup"), s.family)
				choices = append(choices, rs.choices(s, load, r, quantity)...)
			}
		}
		if choices != nil {
			s.needs = append(s.needs, choices)
		}
	}
	rt.steps = append(rt.steps, beside...)
	return beside
}

// pacedStep turns so many units a bucket into a time per unit, by the first bucket that has any.
func (rs *resources) pacedStep(s *step, r *row, quantity float64) []*step {
	var buckets []span
	if r.has("maximumcalendar") {
		buckets = slices.DeleteFunc(slices.Clone(rs.calendarIn(r, "maximumcalendar")), func(b span) bool { return b.value <= 0 })
	}
	if len(buckets) == 0 {
		r.warnf("a resource with no capacity in any bucket is dropped")
		return nil
	}
	r.warnf("a quantity per time bucket becomes a steady rate, that of the first bucket, in a step of its own")
	res := rs.resource(r)
	period := buckets[0].Interval
	switch {
	case len(buckets) > 2: // the plan's start may cut the first short
		period = model.Interval{From: buckets[1].From, To: buckets[2].From}
	case len(buckets) == 2:
		period.To = buckets[1].From
	}
	working := cmp.Or(res.open.intersect(hours{period}).total(), period.To.Sub(period.From))
	perUnit := time.Duration(float64(working) * quantity / buckets[0].value)
	return []*step{{name: s.name + " on " + res.name, after: s.after, perUnit: perUnit, needs: [][]choice{{{need: res.name}}}}}
}

// choices names a pool as a group if its members are alike in pace and cost, and otherwise each member.
func (rs *resources) choices(s *step, load, pool *row, quantity float64) []choice {
	skill := load.text("skill")
	units := math.Ceil(quantity)
	if units != quantity {
		load.warnf("the quantity is rounded up to whole units")
	}
	var choices []choice
	var members []*resource
	var skills []*row
	for _, leaf := range rs.leaves(pool, skill, 0) {
		const percent = 100
		res := rs.resource(leaf)
		if s.family != "" && !slices.Contains(res.families, s.family) {
			res.families = append(res.families, s.family)
		}
		c := choice{needText(res.name, min(units, res.units)), leaf.number("efficiency", percent) / percent, leaf.number("cost", 0) * units, []*resource{res}}
		if c.hourlyCost > 0 && s.setup > 0 {
			leaf.warnf("the cost per hour becomes a cost per unit, of the time per unit or else of the fixed duration")
		}
		choices = append(choices, c)
		members = append(members, res)
		if skill != "" {
			skills = append(skills, rs.skillOf(leaf, skill))
		}
	}
	warnOfPreferences(skills)
	largest := 0.0
	for _, res := range members {
		largest = max(largest, res.units)
	}
	alike := !slices.ContainsFunc(choices, func(c choice) bool {
		return c.efficiency != choices[0].efficiency || c.hourlyCost != choices[0].hourlyCost
	})
	switch {
	case members == nil:
		load.warnf("no resource has the skill, so the row is dropped")
	case units > largest && largest == 1 && int(units) <= len(members):
		if !alike {
			load.warnf("several members of a pool work together, at the pace and cost of its first")
		}
		group := rs.group(pool, skill, members)
		return []choice{{strings.Join(slices.Repeat([]string{group}, int(units)), " + "), choices[0].efficiency, choices[0].hourlyCost, members}}
	case units > largest:
		load.warnf("the quantity is more than any one resource has, and is cut to that")
	case alike && len(members) > 1:
		return []choice{{needText(rs.group(pool, skill, members), units), choices[0].efficiency, choices[0].hourlyCost, members}}
	}
	return slices.DeleteFunc(choices, func(c choice) bool { return c.members[0].units < min(units, largest) })
}

func needText(name string, units float64) string {
	if units > 1 {
		return name + "*" + numberText(units)
	}
	return name
}

func (rs *resources) group(pool *row, skill string, members []*resource) string {
	name := listable(strings.TrimSuffix(pool.text("name")+": "+skill, ": "))
	for _, res := range members {
		if !slices.Contains(res.groups, name) {
			res.groups = append(res.groups, name)
		}
	}
	return name
}

// addHours makes a step keep the rows' calendars. Unless its resources do that already, it needs one that stands for the hours.
func (rs *resources) addHours(s *step, rows ...*row) {
	open, calendars := rs.workingHours(rows...)
	strays := func(res *resource) bool {
		return slices.ContainsFunc(calendars, func(name string) bool { return !slices.Contains(res.calendars, name) })
	}
	keepsHours := func(choices []choice) bool {
		return !slices.ContainsFunc(choices, func(c choice) bool { return slices.ContainsFunc(c.members, strays) })
	}
	if calendars != nil && s.setup+s.perUnit > 0 && !slices.ContainsFunc(s.needs, keepsHours) {
		rs.needHours(s, "hours: "+strings.Join(calendars, ", "), open)
	}
}

// addWindow keeps a step within its operation's effective dates and behind its release fence.
func (rs *resources) addWindow(s *step, op *row, window hours) {
	op.warnf("the effective dates and the release fence become a resource that is closed outside them, until %s", rs.horizon.To.Format(time.DateOnly))
	rs.needHours(s, "effective: "+op.text("name"), window)
}

func (rs *resources) needHours(s *step, name string, open hours) {
	res := rs.add(&resource{name: listable(name), units: ampleUnits, open: open})
	s.needs = append(s.needs, []choice{{need: res.name, members: []*resource{res}}})
}

func (rs *resources) write() {
	rules := rs.grouped("setuprule", "setupmatrix")
	for _, res := range rs.all {
		rs.out.resources.AddTexts(res.name, numberText(res.units), strings.Join(res.groups, " + "))
		rs.out.addCalendar(res.name, res.open.calendar(rs.horizon))
		if res.row.has("setupmatrix") {
			rs.writeChangeovers(res, rules[res.row.text("setupmatrix")])
		}
	}
	for _, r := range rs.rows("resource") {
		limitsNothing := r.word("type") != "" && r.word("type") != "default" || !r.flag("constrained", true)
		if rs.made[listable(r.text("name"))] == nil && rs.children[r.text("name")] == nil && !limitsNothing {
			r.warnf("the resource is dropped, since no operation can use it")
		}
	}
}

// writeChangeovers applies to each pair of setups the first rule whose patterns match "from to to".
func (rs *resources) writeChangeovers(res *resource, rules []*row) {
	if res.units > 1 {
		res.row.warnf("the setup matrix is dropped, since changeovers need a resource of size 1")
		return
	}
	slices.SortStableFunc(rules, func(a, b *row) int { return cmp.Compare(a.number("priority", 0), b.number("priority", 0)) })
	patterns := make([]*regexp.Regexp, len(rules))
	for i, rule := range rules {
		var err error
		patterns[i], err = regexp.Compile(fmt.Sprintf("^(?:%s) to (?:%s)$", cmp.Or(rule.text("fromsetup"), ".*"), cmp.Or(rule.text("tosetup"), ".*")))
		if err != nil {
			rule.warnf("the rule is dropped, since its patterns refer back to each other or cannot be read")
		}
	}
	for _, from := range res.families {
		for _, to := range res.families {
			switch i := slices.IndexFunc(patterns, func(p *regexp.Regexp) bool { return p != nil && p.MatchString(from+" to "+to) }); {
			case from == to:
			case i < 0:
				res.row.warnf("no rule of %s covers some changeovers; they are allowed, and take no time", textfile.Quote(res.row.text("setupmatrix")))
			default:
				rs.out.changeovers.AddTexts(res.name, from, to, spelling.ShortDuration(rules[i].duration("duration")))
			}
		}
	}
}
