package unitflow

import "slices"

// Outlook returns dates that no schedule of a shop with one flow can beat, for
// its first unit, its second and so on, and the least that a unit costs without parts.
func (s *Shop) Outlook() (dates []int, price float64) {
	flow := s.Flows[0]
	if s.Plain() {
		return s.Earliest().delivery, flow.leastCost()
	}
	// Each step gets copies of all its machines to itself, as quick as the quickest.
	p := Problem{Now: s.Now, Demands: slices.Clone(s.Demands)}
	for i := range p.Demands {
		if p.Demands[i].Pinned != nil {
			return make([]int, len(s.units)), flow.leastCost()
		}
	}
	free := Flow{Shipping: flow.Shipping}
	for i, in := range flow.Inputs {
		p.Supplies = append(p.Supplies, s.Supplies[in.Part])
		free.Inputs = append(free.Inputs, Input{i, in.Quantity})
	}
	for _, route := range flow.Routes {
		loose := make(Route, len(route))
		for k, st := range route {
			merged, option := s.mergedMachine(st, len(flow.Routes) > 1)
			if option.Machine != None {
				option.Machine = len(p.Capacities)
				p.Capacities = append(p.Capacities, merged)
			}
			loose[k] = Step{Options: []Option{option}, Inputs: st.Inputs}
			for _, a := range st.After {
				loose[k].After = append(loose[k].After, Arc{a.Step, None})
			}
		}
		free.Routes = []Route{loose}
		p.Flows = []Flow{free}
		for u, t := range New(p).Earliest().delivery {
			if u == len(dates) {
				dates = append(dates, t)
			}
			dates[u] = min(dates[u], t)
		}
	}
	return dates, flow.leastCost()
}

// mergedMachine returns one machine that can do all that a step's machines can together.
func (s *Shop) mergedMachine(st Step, unlimited bool) (Capacity, Option) {
	option := Option{Machine: st.Options[0].Machine, Time: slices.Min(st.times())}
	if len(st.Options) == 1 && option.Machine != None && !unlimited {
		return s.Capacities[option.Machine], option
	}
	var merged Capacity
	for _, o := range st.Options {
		if o.Machine == None || unlimited {
			option.Machine = None
			break
		}
		merged.Units = min(merged.Units+s.Capacities[o.Machine].Units, Never)
	}
	return merged, option
}
