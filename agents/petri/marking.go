package petri

import "slices"

// marking is the state of one unit's way through a net.
type marking struct {
	tokens     [][]Wait // by place: what its token has waited for, or nil for no token
	count      []int    // by node: the tokens that it got, or its firings
	passedOver []bool   // by node: the transition is not to take the tokens that it could take now
	firings    Branch
}

func (g *marking) clone() *marking {
	return &marking{slices.Clone(g.tokens), slices.Clone(g.count), slices.Clone(g.passedOver), slices.Clone(g.firings)}
}

// put marks a place with a token that has the waits behind it.
func (g *marking) put(place int, id string, waits []Wait) {
	g.count[place]++
	if len(waits) == 0 {
		waits = []Wait{{After: Start}}
	}
	token := make([]Wait, len(waits))
	for i, w := range waits {
		token[i] = Wait{After: w.After, Visits: append(slices.Clip(w.Visits), Visit{id, g.count[place]})}
	}
	g.tokens[place] = token
}

// joinWaits adds more to waits, with one entry for each firing waited for.
func joinWaits(waits, more []Wait) []Wait {
	for _, w := range more {
		i := slices.IndexFunc(waits, func(other Wait) bool { return other.After == w.After })
		if i < 0 {
			waits = append(waits, w)
			continue
		}
		for _, visit := range w.Visits {
			if !slices.Contains(waits[i].Visits, visit) {
				waits[i].Visits = append(slices.Clip(waits[i].Visits), visit)
			}
		}
	}
	return waits
}
