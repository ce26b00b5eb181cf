package unitflow

import "slices"

// matcher prices the units that go to workflows. Its fields are only buffers, kept from call to call.
type matcher struct {
	times []int
	worst []float64 // by kit
}

// cost matches each flow's units with its demands, first to first, and returns the penalties.
func (p *matcher) cost(s *Shop, delivery []int) float64 {
	// A kit's other units count a little, or the search would see no gain until all are sooner.
	const own = 0.25
	total := 0.0
	p.worst = append(p.worst[:0], make([]float64, len(s.kits))...)
	for f := range s.flows {
		units := s.flows[f].toWorkflows
		p.times = p.times[:0]
		for _, u := range units {
			if t := delivery[u]; t != Never && t != -Never {
				p.times = append(p.times, t)
			}
		}
		slices.Sort(p.times)
		for i, t := range p.times {
			un := &s.units[units[i]]
			penalty := s.Demands[un.demand].Penalty(t)
			if un.kit > 0 {
				p.worst[un.kit] = max(p.worst[un.kit], penalty)
				penalty *= own
			}
			total += penalty
		}
	}
	for kit, penalty := range p.worst {
		total += (1 - own) * penalty * float64(s.kits[kit])
	}
	return total
}
