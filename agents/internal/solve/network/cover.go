package network

import (
	"cmp"
	"slices"
)

// request is all that a demand needs of one part.
type request struct {
	part        int
	quantity    float64
	first, last int    // when its first and its last unit are needed
	whole       bool   // nothing is gained by having some of it early
	own         *[]lot // if set, it takes all that new jobs make, which leaves as it arrives
}

// cover takes from the pool, makes and buys. It returns the lots by their expected time.
func (b *Builder) cover(r request) (lots []lot, found bool) {
	if r.quantity <= negligible {
		return nil, true
	}
	key := PartKey(b.demand, r.part)
	offers := b.offers(r.part, r.quantity, r.first)
	b.record(Decision{Key: key, Quantity: r.quantity, By: r.first}, offers)
	if !allocate(offers, r.quantity, b.net.Choices.Made[key].First) {
		return nil, false
	}
	b.useSurplus(offers, r)
	for _, o := range offers {
		if o.taken <= negligible {
			continue
		}
		var supplied []lot
		switch o.Kind {
		case Pool:
			supplied = []lot{*o.lot}
			supplied[0].quantity = o.taken
			setUndoably(b, &o.lot.quantity, o.lot.quantity-o.taken)
		case Buy:
			supplied = []lot{*b.receipt(b.buy(o.Index, o.taken), o.at)}
		case Make:
			supplied, found = b.addJob(Job{Demand: b.demand, Route: o.Index, Quantity: jobSize(&b.Problem.Routes[o.Index], o.taken)}, r.last, o.at)
			if !found {
				return nil, false
			}
		}
		if o.Kind == Make && r.own != nil {
			*r.own = append(*r.own, supplied...)
		} else {
			lots = b.keep(lots, supplied, r.part, o.taken)
		}
	}
	slices.SortStableFunc(lots, func(x, y lot) int { return cmp.Compare(x.expected, y.expected) })
	return lots, true
}

// keep appends the first of the supplied units to lots, and stores the rest.
func (b *Builder) keep(lots, supplied []lot, part int, quantity float64) []lot {
	for _, l := range supplied {
		kept := min(quantity, l.quantity)
		quantity -= kept
		if l.quantity-kept > negligible {
			surplus := l
			surplus.quantity -= kept
			b.store(part, &surplus)
		}
		l.quantity = kept
		if kept > negligible {
			lots = append(lots, l)
		}
	}
	return lots
}

// allocate shares a quantity out among the offers, and reports whether they have enough.
func allocate(offers []offer, quantity float64, first []Share) bool {
	take := func(o *offer, most float64) float64 {
		taken := min(quantity, most, o.most-o.taken)
		o.taken += taken
		quantity -= taken
		return taken
	}
	for _, share := range first {
		for i := range offers {
			if offers[i].Provider == share.Provider {
				share.Quantity -= take(&offers[i], share.Quantity)
			}
		}
	}
	// A provider with a share gives more only if the others fall short.
	for _, shared := range []bool{false, true} {
		for i := range offers {
			if slices.ContainsFunc(first, func(s Share) bool { return s.Provider == offers[i].Provider }) == shared {
				take(&offers[i], quantity)
			}
		}
	}
	return quantity <= negligible
}

// useSurplus lets what a minimum or a multiple adds to a job or purchase replace
// other supplies. That is a rule for a demand's own units, and otherwise leaves
// early stock to others.
func (b *Builder) useSurplus(offers []offer, r request) {
	for i := len(offers) - 1; i >= 0; i-- {
		o := &offers[i]
		own := o.Kind == Make && r.own != nil
		if o.taken <= negligible || o.Kind == Pool {
			continue
		}
		surplus := -o.taken
		if o.Kind == Make {
			surplus += float64(jobSize(&b.Problem.Routes[o.Index], o.taken))
		} else {
			surplus += b.purchaseSize(o.Index, o.taken)
		}
		for k := range offers {
			other := &offers[k]
			if k == i || other.Kind == Make && r.own != nil || !own && !r.whole {
				continue
			}
			moved := min(surplus, other.taken)
			other.taken -= moved
			o.taken += moved
			surplus -= moved
		}
	}
}

// record notes a decision, if there is one to make.
func (b *Builder) record(decision Decision, offers []offer) {
	open := len(offers) > 1
	for _, o := range offers {
		if o.Kind != Pool || !decision.Pooled {
			decision.Providers = append(decision.Providers, o.Provider)
		}
		decision.Pooled = decision.Pooled || o.Kind == Pool
		if o.Kind == Buy {
			source := &b.Problem.Sources[o.Index]
			open = open || source.Limit > 0 && source.Demand != b.demand
		}
	}
	if open || decision.Pooled {
		b.net.Decisions = append(b.net.Decisions, decision)
	}
}
