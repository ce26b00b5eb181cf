package order

import (
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// orderRecord is an order in the book. A plan is written as Next before its
// chain is committed, and becomes Current after: a crash in between leaves
// both, and the desk's contract says which of them stands.
//
// A record in the book is never changed: a copy is, and is then saved.
type orderRecord struct {
	Order    terms     `json:"order"`
	Original *terms    `json:"original,omitempty"` // before the first amendment
	Placed   time.Time `json:"placed"`
	Index    int       `json:"index"`            // in its file
	Replay   bool      `json:"replay,omitempty"` // the clock does not deliver it

	Current  *outcome      `json:"current,omitempty"`
	Next     *outcome      `json:"next,omitempty"`
	Changes  []plan.Change `json:"changes,omitempty"`
	Revision int           `json:"revision,omitempty"` // counts replacements and the cancellation

	Confirming bool   `json:"confirming,omitempty"` // the customer has asked to commit the quote
	Cancelled  bool   `json:"cancelled,omitempty"`
	Withdrawn  string `json:"withdrawn,omitempty"` // why the chain gave up a quote
	Risk       *risk  `json:"risk,omitempty"`
	Delivered  bool   `json:"delivered,omitempty"`
	// Progress is what each of the customer's own sellers has reported, by its site and name.
	Progress map[string]wire.Progress `json:"progress,omitempty"`

	// Told is the order as the audit trail has it. Format 1 has none.
	Told told `json:"told,omitzero"`

	actor  string // of the change that is about to be saved
	unkept bool   // a quote with no hold
}

// risk is why an order's contracts cannot be kept.
type risk struct {
	Cause string    `json:"cause"`
	Since time.Time `json:"since"`
	// AwaitsRepair says that the desk does not plan it again by itself.
	AwaitsRepair bool `json:"awaits_repair,omitempty"`

	tried time.Time
}

// told is the part of an order whose every change is an event.
type told struct {
	Status      plan.Status `json:"status"`
	AtRisk      bool        `json:"at_risk,omitempty"`
	Negotiation string      `json:"negotiation"`
}

func (r *orderRecord) clone() *orderRecord {
	copied := *r
	return &copied
}

// lapsed says of an order that no longer stands that it was a quote, and that the customer did not cancel it.
func (r *orderRecord) lapsed() bool { return r.Current.Quote && !r.Cancelled }

// finished says that only a new call of the customer can change the order.
func (r *orderRecord) finished() bool {
	return r.Next == nil && (r.Told.Status == plan.Refused || r.Told.Status == plan.Cancelled || r.Told.Status == plan.Delivered)
}

// standsOn reports whether the order needs its lot of a contract.
func (r *orderRecord) standsOn(contract string) bool {
	if r.Next != nil && r.Next.Negotiation == contract {
		return true
	}
	return r.Current != nil && r.Current.Negotiation == contract && !r.Cancelled && r.Withdrawn == ""
}

// visible returns the record as the customer sees it, or nil. A new order shows once its commit has begun.
func (r *orderRecord) visible() *orderRecord {
	switch {
	case r.Current != nil:
		return r
	case r.Next == nil || r.Next.Quote || r.Next.Summary.Status == plan.Refused:
		return nil
	}
	shown := r.clone()
	shown.Current, shown.Next, shown.Confirming = r.Next, nil, true
	return shown
}

// position sorts orders by when they were placed.
func (r *orderRecord) position() string {
	return fmt.Sprintf("%s-%05d-%s", r.Placed.UTC().Format("20060102150405.000000000"), r.Index, wire.StableID(r.Order.ID)[:8])
}

func sellerKey(name, site string) string { return wire.AgentName(name, site) }

// arrival returns when the order counts as delivered, or false while a seller is at
// work on it. A seller that reports nothing goes by the clock.
func (r *orderRecord) arrival() (at time.Time, known bool) {
	known = true
	for _, c := range r.Current.Statement.Contracts {
		if c.BuyerSite != "" {
			continue
		}
		progress := r.Progress[sellerKey(c.Seller, c.SellerSite)]
		if progress.Arrives != nil {
			at = ledger.Later(at, *progress.Arrives)
			continue
		}
		known = known && !progress.Working && !r.Replay && r.Risk == nil
		for _, lot := range c.Deliveries {
			at = ledger.Later(at, r.Current.shared.Grid.At(lot.At))
		}
	}
	return at, known && !at.IsZero()
}
