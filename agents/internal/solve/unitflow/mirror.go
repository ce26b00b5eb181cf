package unitflow

import (
	"cmp"
	"slices"
)

// mirrored returns the shop with time and all arcs reversed, and without parts.
// What is earliest there is latest here.
func (s *Shop) mirrored() *Shop {
	if s.mirror != nil {
		return s.mirror
	}
	p := Problem{Now: -Never, Demands: slices.Clone(s.Demands)}
	for _, f := range s.flows {
		var routes []Route
		for _, r := range f.routes {
			last := len(r.steps) - 1
			steps := make(Route, last+1)
			for k, st := range r.steps {
				steps[last-k].Options = st.Options
				for _, a := range st.next {
					steps[last-k].After = append(steps[last-k].After, Arc{last - a.Step, a.Buffer})
				}
			}
			routes = append(routes, steps)
		}
		p.Flows = append(p.Flows, Flow{Routes: routes})
	}
	for i := range p.Demands {
		d := &p.Demands[i]
		d.Order = true
		d.Pinned = slices.Clone(d.Pinned) // As orders, they need no matching.
		for n, pin := range d.Pinned {
			steps := s.Flows[d.Flow].Routes[pin.Route]
			d.Pinned[n].Runs = nil
			for _, run := range pin.Runs {
				end := run.Start + steps[run.Step].Options[run.Option].Time
				d.Pinned[n].Runs = append(d.Pinned[n].Runs, PinnedRun{len(steps) - 1 - run.Step, run.Option, -end})
			}
		}
	}
	s.mirror = compile(p)
	for _, pr := range s.profiles {
		s.mirror.profiles = append(s.mirror.profiles, pr.mirrored())
	}
	return s.mirror
}

// Backward returns the schedule in which each unit is made as late as its deadline allows, on the
// same machines and in about the same sequence: the earliest schedule of the mirrored shop. A unit
// whose deadline is Never is left out. Runs may come before Now and before their parts.
func (s *Schedule) Backward(deadlines []int) *Schedule {
	shop := s.shop
	m := s.shop.mirrored()
	tasks := len(shop.unitOf)
	list := &priorityList{option: make([]uint8, tasks), route: s.priorities.route, timing: make([]timing, len(shop.units)), notBefore: make([]int, tasks)}
	key := make([]int, tasks)
	kept := func(yield func(int) bool) {
		for u := range s.Made() {
			if deadlines[u] != Never && !yield(u) {
				return
			}
		}
	}
	for u := range kept {
		un := shop.units[u]
		last := len(shop.routeOf(list, u).steps) - 1
		list.timing[u] = soonest
		for k := range last + 1 {
			task := un.task + last - k
			list.option[task] = s.option[un.task+k]
			list.notBefore[task] = shop.Flows[un.flow].Shipping - deadlines[u]
			key[task] = -s.start[un.task+k] - s.chosen(u, k).Time
		}
	}
	m.sortBy(list, kept, key)
	d := m.decode(list)
	late := &Schedule{shop: shop, priorities: s.priorities, start: make([]int, tasks), option: s.option, delivery: make([]int, len(shop.units))}
	for u := range late.delivery {
		late.delivery[u] = Never
	}
	for u := range kept {
		if d.delivery[u] == Never {
			continue
		}
		un := shop.units[u]
		last := len(shop.routeOf(list, u).steps) - 1
		late.delivery[u] = -slices.Min(d.start[un.task:un.task+last+1]) + shop.Flows[un.flow].Shipping
		for k := range last + 1 {
			late.start[un.task+k] = -d.end[un.task+last-k]
		}
	}
	late.price()
	return late
}

// Postponed is like [Schedule.Backward], but no run moves to an earlier date,
// so the result is as feasible as s. No deadline may be before its unit's delivery.
func (s *Schedule) Postponed(deadlines []int) *Schedule {
	late := s.Backward(deadlines)
	same := *s
	same.delivery = slices.Clone(s.delivery)
	sound := true
	for u := range s.Made() {
		if deadlines[u] == Never {
			same.delivery[u] = Never
			continue
		}
		sound = sound && late.delivery[u] != Never
		for k := range s.shop.routeOf(s.priorities, u).steps {
			task := s.shop.units[u].task + k
			sound = sound && late.start[task] >= s.start[task]
		}
	}
	if sound {
		return late
	}
	// Buffers on shared machines can force another sequence, so the runs move one by one instead.
	same.start = slices.Clone(s.start)
	same.rightShift(deadlines)
	same.price()
	return &same
}

// rightShift moves each run, the last first, as late as it goes while all others stay.
func (s *Schedule) rightShift(deadlines []int) {
	shop := s.shop
	lines := make([]timeline, len(shop.profiles))
	for c, load := range s.Loads() {
		lines[c].base = shop.profiles[c]
		lines[c].reset()
		slices.SortFunc(load, func(a, b Span) int { return a.From - b.From })
		for _, span := range load {
			lines[c].book(span.From, span.To, int32(span.Units))
		}
	}
	var tasks []int
	for u := range s.Made() {
		for k := range shop.routeOf(s.priorities, u).steps {
			if _, begun := shop.pinned[shop.units[u].task+k]; !begun {
				tasks = append(tasks, shop.units[u].task+k)
			}
		}
	}
	slices.SortFunc(tasks, func(a, b int) int { return cmp.Or(s.start[b]-s.start[a], b-a) })
	const passes = 3 // since a run that has moved makes room for those tried before it
	for range passes {
		for _, task := range tasks {
			u := int(shop.unitOf[task])
			s.rightShiftRun(lines, u, task-shop.units[u].task, deadlines[u])
		}
	}
}

func (s *Schedule) rightShiftRun(lines []timeline, u, k, deadline int) {
	un := s.shop.units[u]
	st := &s.shop.routeOf(s.priorities, u).steps[k]
	o := s.chosen(u, k)
	start := s.start[un.task:]
	lead := o.Time + s.shop.Flows[un.flow].Shipping
	from := start[k]
	to := deadline - lead
	for _, a := range st.next {
		to = min(to, start[a.Step]-o.Time)
	}
	if to <= from {
		return
	}
	if o.Machine != None {
		lines[o.Machine].book(from, from+o.Time, -1)
	}
	for last := to + 1; last != to && to > from; {
		last = to
		if o.Machine != None {
			to = lines[o.Machine].latest(to, o.Time, from)
		}
		for _, a := range st.After {
			if a.Buffer != None && to > from {
				if full := lines[a.Buffer].fullUntil(from, to); full > from {
					to = int(lines[a.Buffer].segments[locate(lines[a.Buffer].segments, full-1)].at)
				}
			}
		}
	}
	to = max(to, from)
	if o.Machine != None {
		lines[o.Machine].book(to, to+o.Time, 1)
	}
	for _, a := range st.After {
		if a.Buffer != None {
			lines[a.Buffer].book(from, to, 1)
		}
	}
	for _, a := range st.next {
		if a.Buffer != None {
			lines[a.Buffer].book(from+o.Time, to+o.Time, -1)
		}
	}
	start[k] = to
	s.delivery[u] = max(s.delivery[u], to+lead)
}

// Slack returns for each unit the last delivery that costs no more than its present one.
func (s *Schedule) Slack() []int {
	deadlines := s.Dues()
	for u, t := range s.delivery {
		deadlines[u] = max(deadlines[u], t)
	}
	return deadlines
}
