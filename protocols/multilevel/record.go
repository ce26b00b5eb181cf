package multilevel

import (
	"slices"
	"time"
)

// formatVersion is that of the records in the store.
const formatVersion = 1

// record is what the store keeps of a contract. A party with no record has
// released its suppliers, so nothing is written before it holds.
type record struct {
	Version   int        `json:"version"`
	ID        string     `json:"id"`
	Expires   time.Time  `json:"expires"`
	Note      string     `json:"note,omitempty"`
	Buyers    []sale     `json:"buyers"` // the customer is its own, with no name
	Suppliers []purchase `json:"suppliers,omitempty"`

	// allLots saves sorting the lots of hundreds of buyers at each look. A change of the buyers clears it.
	allLots lots
}

func (r *record) buyer(p peer) *sale {
	if at := slices.IndexFunc(r.Buyers, func(s sale) bool { return !s.isOwn() && s.is(p) }); at >= 0 {
		return &r.Buyers[at]
	}
	return nil
}

func (r *record) supplier(p peer) *purchase {
	if at := slices.IndexFunc(r.Suppliers, func(s purchase) bool { return len(s.Lots) > 0 && s.is(p) }); at >= 0 {
		return &r.Suppliers[at]
	}
	return nil
}

func (r *record) lots() lots {
	if len(r.Buyers) == 1 {
		return r.Buyers[0].Lots
	}
	if r.allLots == nil {
		var names []string
		for _, s := range r.Buyers {
			names = append(names, s.Lots...)
		}
		r.allLots = newLots(names...)
	}
	return r.allLots
}

// decided reports whether any buyer has committed, also if it has cancelled since.
func (r *record) decided() bool {
	return slices.ContainsFunc(r.Buyers, func(s sale) bool { return s.Committed })
}

// outstanding says whether any supplier has yet to answer a commit, or a cancel.
func (r *record) outstanding() (commits, cancels bool) {
	live := r.lots()
	decided := r.decided()
	for _, s := range r.Suppliers {
		kept := s.Lots.countIn(live)
		cancels = cancels || kept < len(s.Lots)
		commits = commits || decided && !s.Committed && kept > 0
	}
	return commits, cancels
}

// isReleased reports whether every cancel is answered, but those to plain responders, who need not.
func (r *record) isReleased() bool {
	live := r.lots()
	return !slices.ContainsFunc(r.Suppliers, func(s purchase) bool { return !s.Plain && s.Lots.countIn(live) < len(s.Lots) })
}

// sale is one buyer's share. It is released when it has no lots left.
type sale struct {
	peer
	Lots      lots   `json:"lots"`
	Committed bool   `json:"committed,omitempty"`
	Task      string `json:"task,omitempty"`
	Language  string `json:"language,omitempty"`
	Award     string `json:"award,omitempty"` // the award's reply-with
}

func (s sale) inDoubt() bool { return len(s.Lots) > 0 && !s.Committed }

func (s sale) isOwn() bool { return s.Agent.Name == "" }

// purchase is what one supplier has said that it holds or is committed to.
type purchase struct {
	peer
	Lots      lots   `json:"lots"`
	Committed bool   `json:"committed,omitempty"`
	Task      string `json:"task,omitempty"`
	Proposal  string `json:"proposal,omitempty"`
	Terms     *terms `json:"terms,omitempty"`
}
