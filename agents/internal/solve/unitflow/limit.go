package unitflow

import "slices"

// LimitKind is a kind of thing that holds a delivery back.
type LimitKind int

// The kinds of [Limit].
const (
	LeadTime LimitKind = iota // nothing but the time that the work takes
	Supply
	Machine
	Closure
	Booking // of a machine, by other work
	Buffer
)

// Limit is what holds a delivery back. Index is of a part for Supply, and else of a capacity.
type Limit struct {
	Kind  LimitKind
	Index int
}

// Limit returns what keeps the last unit of the shop's earliest schedule from
// being done by the due date, or sooner if it is. A closure, a booking or a
// buffer is blamed if doing without those would win back half of the delay.
func (s *Shop) Limit(due int) Limit {
	earliest := s.Earliest()
	last := slices.Max(earliest.delivery)
	gain := func(kind LimitKind, only int) int {
		p, changed := s.without(kind, only)
		if !changed {
			return 0
		}
		return last - slices.Max(New(p).Earliest().delivery)
	}
	for _, kind := range []LimitKind{Buffer, Booking, Closure} {
		if last <= due || 2*gain(kind, None) < last-due {
			continue
		}
		blamed, most := None, -Never
		for c := range s.Capacities {
			if _, changed := s.without(kind, c); changed && (blamed == None || len(s.Capacities)*len(s.owner) < maxNodes) {
				if g := gain(kind, c); g > most {
					blamed, most = c, g
				}
			}
		}
		return Limit{kind, blamed}
	}
	if last == Never {
		return Limit{Kind: LeadTime}
	}
	return earliest.longestWait(slices.Index(earliest.delivery, last))
}

// without returns the problem with one kind of limit lifted from one capacity, or from all if that is None.
func (s *Shop) without(kind LimitKind, only int) (p Problem, changed bool) {
	p = s.Problem
	p.Capacities = slices.Clone(p.Capacities)
	buffers := map[int]bool{}
	for _, f := range p.Flows {
		for _, st := range slices.Concat(f.Routes...) {
			for _, a := range st.After {
				buffers[a.Buffer] = true
			}
		}
	}
	for i := range p.Capacities {
		switch c := &p.Capacities[i]; {
		case only != None && only != i:
		case kind == Buffer && buffers[i]:
			*c, changed = Capacity{Units: Never}, true
		case kind == Booking && !buffers[i] && len(c.Busy) > 0:
			c.Busy, changed = nil, true
		case kind == Closure && len(c.Closed) > 0:
			c.Closed, changed = nil, true
		}
	}
	return p, changed
}

// longestWait follows a unit's critical path back, and returns what it waited longest for.
func (s *Schedule) longestWait(u int) Limit {
	shop := s.shop
	flow, steps := shop.Flows[shop.units[u].flow], shop.routeOf(s.priorities, u).steps
	start := s.start[shop.units[u].task:]
	end := func(k int) int { return start[k] + s.chosen(u, k).Time }
	k := 0
	for j := range steps {
		if end(j) >= end(k) {
			k = j
		}
	}
	limit, longest := Limit{Kind: LeadTime}, 0
	for k != None {
		ready, previous, part := shop.Now, None, None
		for _, a := range steps[k].After {
			if end(a.Step) >= ready {
				ready, previous = end(a.Step), a.Step
			}
		}
		for _, in := range steps[k].Inputs {
			parts := stock{lots: shop.Supplies[flow.Inputs[in].Part]}
			parts.reset()
			if t := parts.ready((u + 1) * flow.Inputs[in].Quantity); t > ready {
				ready, previous, part = t, None, flow.Inputs[in].Part
			}
		}
		if m := s.chosen(u, k).Machine; m != None && start[k]-ready > longest {
			limit, longest = Limit{Machine, m}, start[k]-ready
		}
		if part != None && ready-shop.Now > longest {
			limit = Limit{Supply, part}
		}
		k = previous
	}
	return limit
}

// LeadTime returns the least time in which a unit is made and shipped, if it never waits.
func (f Flow) LeadTime() int {
	least := Never
	for _, route := range f.Routes {
		ends := make([]int, len(route))
		length := 0
		for k, st := range route {
			for _, a := range st.After {
				ends[k] = max(ends[k], ends[a.Step])
			}
			ends[k] += slices.Min(st.times())
			length = max(length, ends[k])
		}
		least = min(least, length)
	}
	return least + f.Shipping
}
