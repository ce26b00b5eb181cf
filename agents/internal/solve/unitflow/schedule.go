package unitflow

import (
	"cmp"
	"iter"
	"slices"
)

// Schedule gives each unit of a shop its route, options and dates.
type Schedule struct {
	shop       *Shop
	priorities *priorityList
	start      []int
	option     []uint8
	delivery   []int
	cost       float64
}

func (d *decoder) schedule(list *priorityList) *Schedule {
	return &Schedule{d.Shop, list.clone(), slices.Clone(d.start), slices.Clone(d.option), slices.Clone(d.delivery), d.cost}
}

// Earliest returns the schedule that makes one unit after another, each as soon as it can.
func (s *Shop) Earliest() *Schedule {
	list := s.unitByUnit(soonest)
	return s.decode(list).schedule(list)
}

// Cost returns the penalties and the shop's own costs, without the price of parts.
func (s *Schedule) Cost() float64 { return s.cost }

// Delivery returns when a unit reaches its buyer, or Never if it is not made.
func (s *Schedule) Delivery(unit int) int { return s.delivery[unit] }

// Route returns the index of a unit's route.
func (s *Schedule) Route(unit int) int { return int(s.priorities.route[unit]) }

// Run returns the start and the index of the option of one step of a unit.
func (s *Schedule) Run(unit, step int) (start, option int) {
	task := s.shop.units[unit].task + step
	return s.start[task], int(s.option[task])
}

func (s *Schedule) chosen(unit, step int) Option {
	return s.shop.routeOf(s.priorities, unit).steps[step].Options[s.option[s.shop.units[unit].task+step]]
}

// Price returns what a unit costs without its parts.
func (s *Schedule) Price(unit int) float64 {
	price := s.shop.Flows[s.shop.units[unit].flow].Price
	for k := range s.shop.routeOf(s.priorities, unit).steps {
		price += s.chosen(unit, k).Cost
	}
	return price
}

// Made yields the units that are made.
func (s *Schedule) Made() iter.Seq[int] {
	return func(yield func(int) bool) {
		for u, t := range s.delivery {
			if t != Never && !yield(u) {
				return
			}
		}
	}
}

// Need is what one unit uses of a part, and from when.
type Need struct{ At, Quantity, Unit int }

// Needs returns the needs for each part, by date.
func (s *Schedule) Needs() [][]Need {
	shop := s.shop
	needs := make([][]Need, len(shop.Supplies))
	for part, lots := range shop.Supplies {
		if len(lots) > 0 {
			needs[part] = make([]Need, 0, len(shop.units)/len(shop.flows))
		}
	}
	var first []int
	for u := range s.Made() {
		inputs := shop.Flows[shop.units[u].flow].Inputs
		first = first[:0]
		for range inputs {
			first = append(first, Never)
		}
		for k, st := range shop.routeOf(s.priorities, u).steps {
			for _, in := range st.Inputs {
				task := shop.units[u].task + k
				start := s.start[task]
				if _, begun := shop.pinned[task]; shop.Pinned(u) && !begun {
					start = max(start, shop.Now) // Only a part that is used up is needed in the past.
				}
				first[in] = min(first[in], start)
			}
		}
		for in, input := range inputs {
			needs[input.Part] = append(needs[input.Part], Need{first[in], input.Quantity, u})
		}
	}
	for _, list := range needs {
		slices.SortStableFunc(list, func(a, b Need) int { return cmp.Compare(a.At, b.At) })
	}
	return needs
}

// Loads returns what the schedule takes of each capacity.
func (s *Schedule) Loads() [][]Span {
	loads := make([][]Span, len(s.shop.Capacities))
	add := func(capacity, from, to int) {
		if capacity == None || from >= to {
			return
		}
		if l := loads[capacity]; len(l) > 0 && l[len(l)-1].From == from && l[len(l)-1].To == to {
			l[len(l)-1].Units++
		} else {
			loads[capacity] = append(l, Span{from, to, 1})
		}
	}
	for u := range s.Made() {
		start := s.start[s.shop.units[u].task:]
		for k, st := range s.shop.routeOf(s.priorities, u).steps {
			o := s.chosen(u, k)
			add(o.Machine, start[k], start[k]+o.Time)
			for _, a := range st.After {
				add(a.Buffer, start[a.Step]+s.chosen(u, a.Step).Time, start[k])
			}
		}
	}
	return loads
}

// Dues returns each unit's due date. Units that go to workflows are matched first to first.
func (s *Schedule) Dues() []int {
	shop := s.shop
	dues := make([]int, len(shop.units))
	for u, demand := range s.Serves() {
		d := &shop.Demands[demand]
		dues[u] = d.Due
		if d.Order {
			dues[u] = min(d.Due, d.Latest)
		}
	}
	return dues
}

// Serves returns the demand that each unit serves.
func (s *Schedule) Serves() []int {
	shop := s.shop
	demands := make([]int, len(shop.units))
	for u, un := range shop.units {
		demands[u] = un.demand
	}
	for _, f := range shop.flows {
		byDate := slices.Clone(f.toWorkflows)
		slices.SortStableFunc(byDate, func(a, b int) int { return cmp.Compare(s.delivery[a], s.delivery[b]) })
		for i, u := range byDate {
			demands[u] = shop.units[f.toWorkflows[i]].demand
		}
	}
	return demands
}

// price sets the cost from the dates.
func (s *Schedule) price() {
	s.cost = new(matcher).cost(s.shop, s.delivery)
	for u, un := range s.shop.units {
		if s.delivery[u] == Never {
			s.cost += s.shop.overdueRate * failurePeriods
			continue
		}
		s.cost += s.Price(u)
		if s.shop.Demands[un.demand].Order {
			s.cost += s.shop.charge(&s.shop.Demands[un.demand], s.delivery[u])
		}
	}
}

func (s *Schedule) last() int {
	last := s.shop.Now
	for u := range s.Made() {
		last = max(last, s.delivery[u])
	}
	return last
}

// Adopt returns the schedule made of others, whose shops have the same flows and, in turn, this one's demands.
func (s *Shop) Adopt(parts ...*Schedule) *Schedule {
	whole := &Schedule{shop: s, priorities: &priorityList{}}
	for _, p := range parts {
		whole.priorities.route = append(whole.priorities.route, p.priorities.route...)
		whole.start = append(whole.start, p.start...)
		whole.option = append(whole.option, p.option...)
		whole.delivery = append(whole.delivery, p.delivery...)
	}
	return whole
}

// Shop returns the shop that the schedule is for.
func (s *Schedule) Shop() *Shop { return s.shop }

// Tail returns a schedule without the first steps of each route, for a shop that is the same but for those.
func (s *Shop) Tail(whole *Schedule) *Schedule {
	list := s.unitByUnit(soonest)
	list.route = whole.priorities.route
	list.timing = whole.priorities.timing
	list.dueOffset = whole.priorities.dueOffset
	tail := &Schedule{shop: s, priorities: list, start: make([]int, len(s.unitOf)), option: list.option, delivery: whole.delivery}
	for u, un := range s.units {
		steps := len(s.routeOf(list, u).steps)
		from := whole.shop.units[u].task + len(whole.shop.routeOf(list, u).steps) - steps
		copy(tail.start[un.task:], whole.start[from:from+steps])
		copy(list.option[un.task:], whole.option[from:from+steps])
	}
	s.sortBy(list, s.allUnits, slices.Clone(tail.start))
	tail.price()
	return tail
}
