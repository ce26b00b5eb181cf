package order

import (
	"context"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

// Progress is how far a negotiation has come.
type Progress struct {
	Step    string  `json:"step"` // "survey", "enquiry", "round", "award" or "commit"
	Round   int     `json:"round,omitempty"`
	Parties int     `json:"parties,omitempty"` // the customer's own sellers
	Best    float64 `json:"best,omitempty"`    // the least penalty plus price so far
}

func checkOrders(file *model.Orders) (ids []string, err error) {
	if file == nil || len(file.Orders) == 0 || len(file.Orders) > model.MaxOrders || file.Period < 0 {
		return nil, errkind.New(errkind.ErrInvalid, "a file needs from 1 to %d orders, and no negative period", model.MaxOrders)
	}
	seen := map[string]bool{}
	for _, o := range file.Orders {
		switch {
		case o.ID == "" || seen[o.ID]:
			return nil, errkind.New(errkind.ErrInvalid, "order %q: each order needs an id of its own", o.ID)
		case o.Product == "" || o.Due.IsZero():
			return nil, errkind.New(errkind.ErrInvalid, "order %s needs a product and a due date", o.ID)
		case o.Quantity < 1 || o.Quantity > model.MaxQuantity:
			return nil, errkind.New(errkind.ErrInvalid, "order %s: the quantity must be from 1 to %d", o.ID, model.MaxQuantity)
		}
		seen[o.ID], ids = true, append(ids, o.ID)
	}
	return ids, nil
}

// Request says how to place orders.
type Request struct {
	Orders   *model.Orders
	Quote    bool
	Hold     time.Duration // of a quote; with none, nothing is kept
	Replay   bool          // runs may lie in the past
	Progress func(Progress)
	// Search, unless it is nil, ends when the best plan so far is to be taken.
	Search context.Context
}

// Place negotiates the orders together.
func (d *Agent) Place(ctx context.Context, r Request) (result *plan.Plan, err error) {
	ids, err := checkOrders(r.Orders)
	if err != nil {
		return nil, err
	}
	p := &placing{desk: d, file: r.Orders, quote: r.Quote, hold: r.Hold, replay: r.Replay, progress: r.Progress, search: r.Search}
	err = d.Do(ctx, func(ctx context.Context) error {
		unlock, err := d.lock(ctx, ids...)
		if err != nil {
			return err
		}
		defer p.settleDoubt()
		defer unlock()
		if err := p.selectOrders(ctx); err != nil {
			return err
		}
		if len(p.entries) > 0 {
			if err := d.negotiateInTurn(ctx, p); err != nil {
				return err
			}
		}
		result, err = p.plan(ids)
		return err
	})
	return result, err
}

// selectOrders picks the orders to negotiate, and confirms those that are held.
func (p *placing) selectOrders(ctx context.Context) error {
	d, now := p.desk, time.Now().UTC()
	var held []*orderRecord
	for i, o := range p.file.Orders {
		known, err := d.book.get(o.ID)
		if err != nil {
			return err
		}
		wanted := termsOf(o, p.file)
		if known == nil || known.Current == nil || d.isFree(known) {
			p.entries = append(p.entries, &orderRecord{Order: wanted, Placed: now, Index: i, Replay: p.replay, actor: audit.Actor(ctx)})
			continue
		}
		status, what := d.status(known), known.Order.difference(wanted)
		if what != "" && (known.Original == nil || known.Original.difference(wanted) != "") {
			return errkind.New(errkind.ErrConflict, "order %s exists with another %s (it is %s): give the new order another id", o.ID, what, status)
		}
		if !p.quote && (status == plan.Quoted || status == plan.Confirming) {
			held = append(held, known)
		}
	}
	return d.confirm(ctx, held)
}

// plan returns the plan of all the file's orders, the new and the known.
func (p *placing) plan(ids []string) (*plan.Plan, error) {
	d := p.desk
	unkept := map[string]*orderRecord{}
	for i := 0; !p.keeps() && i < len(p.entries); i++ {
		unkept[p.entries[i].Order.ID] = &orderRecord{Order: p.entries[i].Order, Current: p.result[i], unkept: true}
	}
	records := make([]*orderRecord, len(ids))
	for i, id := range ids {
		if records[i] = unkept[id]; records[i] != nil {
			continue
		}
		known, err := d.book.known([]string{id})
		if err != nil {
			return nil, err
		}
		records[i] = known[0]
	}
	return d.planOf(records...), nil
}
