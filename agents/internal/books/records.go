package books

import (
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
)

// records says of each order's part in each contract whether it is firm.
type records map[wire.Unmatched]bool

func keyOf(u wire.Unmatched) wire.Unmatched {
	u.Agent, u.Partner = strings.ToLower(u.Agent), strings.ToLower(u.Partner)
	return u
}

// mirrored returns the key under which the partner has it.
func mirrored(u wire.Unmatched) wire.Unmatched {
	u.Agent, u.Partner, u.Bought = u.Partner, u.Agent, !u.Bought
	return keyOf(u)
}

func partOf(s wire.Share, order string) wire.Unmatched {
	return wire.Unmatched{Agent: s.Agent, Partner: s.Partner, Contract: s.Contract, Order: order, Bought: s.Bought}
}

func recordsOf(shares []wire.Share) records {
	r := records{}
	for _, s := range shares {
		for _, order := range s.Firm {
			r[keyOf(partOf(s, order))] = true
		}
		for _, order := range s.Unsettled {
			r[keyOf(partOf(s, order))] = false
		}
	}
	return r
}

func (r records) has(key wire.Unmatched) bool {
	_, has := r[key]
	return has
}

// hasUnsettled reports whether a part is firm on one side and unsettled on the other.
// That is no difference yet, but a hold that came back with a backup will lapse.
func (r records) hasUnsettled(partner records) bool {
	for key, firm := range partner {
		if own, has := r[mirrored(key)]; has && own != firm {
			return true
		}
	}
	return false
}
