package unitflow

import "math"

// balancedOptions returns options, by task, that spread the work evenly over the
// machines, or nil if there is no choice. Taking whichever machine is free
// first loses much over a long run, since it fills machines with work at which they are slow.
//
// It is a local search on how many units take each option. Units move to another option while
// that lowers the sum of a high power of the loads: first many at once, then half as many, and so on.
func (s *Shop) balancedOptions(list *priorityList) []uint8 {
	const maxPasses = 20
	counts := make([]int, s.options)
	load := make([]float64, len(s.Capacities))
	var choices []*step
	for u := range s.units {
		steps := s.routeOf(list, u).steps
		for k := range steps {
			st := &steps[k]
			counts[st.firstOption]++
			if counts[st.firstOption] == 1 && len(st.Options) > 1 {
				choices = append(choices, st)
			}
			s.addLoad(load, st.Options[0], 1)
		}
	}
	if choices == nil {
		return nil
	}
	for n := len(s.units); n > 0; n /= 2 {
		moved := true
		for pass := 0; moved && pass < maxPasses; pass++ {
			moved = false
			for _, st := range choices {
				moved = s.moveUnits(st, counts[st.firstOption:][:len(st.Options)], load, n) || moved
			}
		}
	}
	// Each option takes its turn when it is furthest behind its share.
	options := make([]uint8, len(s.unitOf))
	credit := make([]int, s.options)
	for u, un := range s.units {
		for k, st := range s.routeOf(list, u).steps {
			best := 0
			total := 0
			for i := range st.Options {
				total += counts[st.firstOption+i]
				credit[st.firstOption+i] += counts[st.firstOption+i]
				if credit[st.firstOption+i] > credit[st.firstOption+best] {
					best = i
				}
			}
			credit[st.firstOption+best] -= total
			options[un.task+k] = uint8(best)
		}
	}
	return options
}

func (s *Shop) addLoad(load []float64, o Option, units int) {
	if o.Machine != None {
		load[o.Machine] += float64(units*o.Time) / float64(max(s.Capacities[o.Machine].Units, 1))
	}
}

// moveUnits moves n units from one option of a step to another wherever that eases the busiest machines.
func (s *Shop) moveUnits(st *step, counts []int, load []float64, n int) (moved bool) {
	const power = 12 // high enough that the busiest machine decides
	imbalance := func(a, b Option) (sum float64) {
		for _, m := range []int{a.Machine, b.Machine} {
			if m != None {
				sum += math.Pow(load[m], power)
			}
		}
		return sum
	}
	for i, from := range st.Options {
		for j, to := range st.Options {
			if i == j || counts[i] < n {
				continue
			}
			before := imbalance(from, to)
			s.addLoad(load, from, -n)
			s.addLoad(load, to, n)
			if imbalance(from, to) < before*(1-epsilon) {
				counts[i] -= n
				counts[j] += n
				moved = true
				continue
			}
			s.addLoad(load, from, n)
			s.addLoad(load, to, -n)
		}
	}
	return moved
}
