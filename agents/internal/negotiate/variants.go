package negotiate

import "github.com/nephrite-agents/nephrite/ontology/supply"

// A round may hold several trials, so that a search over the whole chain waits
// for fewer messages. The first trial is the call itself, and the others are its variants.

// MostVariants is the most variants of one call that are answered.
const MostVariants = 15

// CallsOf returns the calls of a round's i-th trial.
func CallsOf[K comparable](calls map[K]supply.Call, i int) map[K]supply.Call {
	return trialOf(calls, i, func(c supply.Call) []supply.Call { return c.Variants })
}

// OffersOf returns the offers of a round's i-th trial.
func OffersOf[K comparable](offers map[K]supply.Offer, i int) map[K]supply.Offer {
	return trialOf(offers, i, func(o supply.Offer) []supply.Offer { return o.Variants })
}

func trialOf[K comparable, M supply.Call | supply.Offer](messages map[K]M, i int, variants func(M) []M) map[K]M {
	if i == 0 {
		return messages
	}
	picked := map[K]M{}
	for key, m := range messages {
		if list := variants(m); i <= len(list) {
			picked[key] = list[i-1]
		}
	}
	return picked
}

// AddCalls adds a trial's calls to those of its round.
func AddCalls[K comparable](round, trial map[K]supply.Call) {
	for key, call := range trial {
		if first, begun := round[key]; begun {
			first.Variants = append(first.Variants, call)
			call = first
		}
		round[key] = call
	}
}

// AddOffers adds a trial's offers to those of its round.
func AddOffers[K comparable](round, trial map[K]supply.Offer) {
	for key, offer := range trial {
		if first, begun := round[key]; begun {
			first.Variants = append(first.Variants, offer)
			offer = first
		}
		round[key] = offer
	}
}
