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
		blamed := None
		most := -Never
		for c := range s.Capacities {
			if _, changed := s.without(kind, c); changed && (blamed == None || len(s.Capacities)*len(s.unitOf) < maxNodes) {
				if list := gain(kind, c); list > most {
					blamed = c
					most = list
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
			*c = Capacity{Units: Never}
			changed = true
		case kind == Booking && !buffers[i] && len(c.Busy) > 0:
			c.Busy = nil
			changed = true
		case kind == Closure && len(c.Closed) > 0:
			c.Closed = nil
			changed = true
		}
	}
	return p, changed
}

// longestWait follows a unit's critical path back, and returns what it waited longest for.
func (s *Schedule) longestWait(u int) Limit {
	shop := s.shop
	flow := shop.Flows[shop.units[u].flow]
	steps := shop.routeOf(s.priorities, u).steps
	start := s.start[shop.units[u].task:]
	end := func(k int) int { return start[k] + s.chosen(u, k).Time }
	k := 0
	for j := range steps {
		if end(j) >= end(k) {
			k = j
		}
	}
	limit := Limit{Kind: LeadTime}
	longest := 0
	for k != None {
		ready := shop.Now
		previous := None
		part := None
		for _, a := range steps[k].After {
			if end(a.Step) >= ready {
				ready = end(a.Step)
				previous = a.Step
			}
		}
		for _, in := range steps[k].Inputs {
			parts := stock{lots: shop.Supplies[flow.Inputs[in].Part]}
			parts.reset()
			if t := parts.ready((u + 1) * flow.Inputs[in].Quantity); t > ready {
				ready = t
				previous = None
				part = flow.Inputs[in].Part
			}
		}
		if m := s.chosen(u, k).Machine; m != None && start[k]-ready > longest {
			limit = Limit{Machine, m}
			longest = start[k] - ready
		}
		if part != None && ready-shop.Now > longest {
			limit = Limit{Supply, part}
		}
		k = previous
	}
	return limit
}
