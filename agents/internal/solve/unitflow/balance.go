package unitflow

import "math"

// balanced returns options, by task, that spread the work evenly over the
// machines, or nil if there is no choice. Taking whichever machine is free
// first loses much over a long run, since it fills machines with work at which they are slow.
func (s *Shop) balanced(g *priorityList) []uint8 {
	counts, load := make([]int, s.options), make([]float64, len(s.Capacities))
	var choices []*step
	for u := range s.units {
		steps := s.routeOf(g, u).steps
		for k := range steps {
			st := &steps[k]
			if counts[st.memo]++; counts[st.memo] == 1 && len(st.Options) > 1 {
				choices = append(choices, st)
			}
			s.addLoad(load, st.Options[0], 1)
		}
	}
	if choices == nil {
		return nil
	}
	for n := len(s.units); n > 0; n /= 2 {
		for pass, moved := 0, true; moved && pass < 20; pass++ {
			moved = false
			for _, st := range choices {
				moved = s.shift(st, counts[st.memo:][:len(st.Options)], load, n) || moved
			}
		}
	}
	// Each option takes its turn when it is furthest behind its share.
	options, credit := make([]uint8, len(s.owner)), make([]int, s.options)
	for u, un := range s.units {
		for k, st := range s.routeOf(g, u).steps {
			best, total := 0, 0
			for i := range st.Options {
				total += counts[st.memo+i]
				if credit[st.memo+i] += counts[st.memo+i]; credit[st.memo+i] > credit[st.memo+best] {
					best = i
				}
			}
			credit[st.memo+best] -= total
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

// shift moves n units from one option of a step to another wherever that eases the busiest machines.
func (s *Shop) shift(st *step, counts []int, load []float64, n int) (moved bool) {
	strain := func(a, b Option) (sum float64) {
		for _, m := range []int{a.Machine, b.Machine} {
			if m != None {
				sum += math.Pow(load[m], 12)
			}
		}
		return sum
	}
	for i, from := range st.Options {
		for j, to := range st.Options {
			if i == j || counts[i] < n {
				continue
			}
			before := strain(from, to)
			s.addLoad(load, from, -n)
			if s.addLoad(load, to, n); strain(from, to) < before*(1-1e-9) {
				counts[i], counts[j], moved = counts[i]-n, counts[j]+n, true
				continue
			}
			s.addLoad(load, from, n)
			s.addLoad(load, to, -n)
		}
	}
	return moved
}
