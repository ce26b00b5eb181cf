package order

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/errkind"
	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	openKey        = "order/"
	archiveKey     = "archive/"
	negotiationKey = "negotiation/"
	linesKey       = "lines/"
	countsKey      = "archived"
	// The archive's summaries are stored by position. The store reads only forwards, so newestKey lists those in reverse.
	listedKey = "listed/"
	newestKey = "newest/"
)

// book is a desk's orders. The open ones are in memory too, and the finished ones only in the store's archive.
type book struct {
	store    platform.Store
	trail    *audit.Trail
	open     map[string]*orderRecord
	archived map[plan.Status]int
}

// update is a record to save, with the order as it then is. That is missing while it has no current plan.
type update struct {
	record  *orderRecord
	summary *plan.Order
}

func openBook(a *platform.Agent) (*book, error) {
	b := &book{store: a.Store(), trail: audit.Of(a.Container()), open: map[string]*orderRecord{}}
	var err error
	if b.archived, err = ledger.Read[map[plan.Status]int](b.store, countsKey); err != nil {
		return nil, err
	}
	shared := map[string]*negotiation{}
	for stored, err := range b.store.Scan(openKey, "") {
		if err != nil {
			return nil, err
		}
		r, err := b.decode(stored, shared)
		if err != nil {
			return nil, err
		}
		b.open[r.Order.ID] = r
	}
	return b, nil
}

// decode reads a record with its negotiations, of which shared has those that were read before.
func (b *book) decode(stored platform.Record, shared map[string]*negotiation) (*orderRecord, error) {
	r, err := ledger.Decode[orderRecord](stored.Key, stored.Value)
	if err != nil {
		return nil, err
	}
	for _, o := range []*outcome{r.Current, r.Next} {
		if o == nil {
			continue
		}
		if shared[o.Negotiation] == nil {
			if shared[o.Negotiation], err = ledger.Read[*negotiation](b.store, negotiationKey+o.Negotiation); err != nil {
				return nil, err
			}
		}
		if o.shared = shared[o.Negotiation]; o.shared == nil {
			return nil, fmt.Errorf("the stored order %s is damaged: the negotiation is missing", r.Order.ID)
		}
	}
	return &r, nil
}

// get returns an open or an archived order, or nil.
func (b *book) get(id string) (*orderRecord, error) {
	if r := b.open[id]; r != nil {
		return r, nil
	}
	key := archiveKey + wire.StableID(id)
	data, err := b.store.Get(key)
	if data == nil {
		return nil, err
	}
	return b.decode(platform.Record{Key: key, Value: data}, map[string]*negotiation{})
}

// known returns orders as the customer sees them, or an error for one that is missing.
func (b *book) known(ids []string) ([]*orderRecord, error) {
	records := make([]*orderRecord, len(ids))
	for i, id := range ids {
		r, err := b.get(id)
		if err != nil {
			return nil, err
		}
		if r == nil || r.visible() == nil {
			return nil, errkind.New(errkind.ErrUnknownOrder, "there is no order %q", id)
		}
		records[i] = r.visible()
	}
	return records, nil
}

func linesOf(number string) string { return linesKey + wire.StableID(number) + "/" }

// resolve returns the ids of an order's lines, or else the id itself.
func (b *book) resolve(id string) ([]string, error) {
	if r, err := b.get(id); r != nil || err != nil {
		return []string{id}, err
	}
	lines, err := b.store.List(linesOf(id))
	if len(lines) == 0 {
		return []string{id}, err
	}
	records := make([]*orderRecord, len(lines))
	for i, line := range lines {
		if records[i], err = b.get(string(line.Value)); err != nil {
			return nil, err
		}
	}
	records = slices.DeleteFunc(records, func(r *orderRecord) bool { return r == nil })
	slices.SortFunc(records, byPosition)
	return idsOf(records), nil
}

func byPosition(a, b *orderRecord) int {
	return cmp.Or(a.Placed.Compare(b.Placed), a.Index-b.Index, strings.Compare(a.Order.ID, b.Order.ID))
}

func idsOf(records []*orderRecord) []string {
	ids := make([]string, len(records))
	for i, r := range records {
		ids[i] = r.Order.ID
	}
	return ids
}

// sorted returns the open orders that pass a test, oldest first.
func (b *book) sorted(passes func(*orderRecord) bool) []*orderRecord {
	var records []*orderRecord
	for _, r := range b.open {
		if r.Current != nil && passes(r) {
			records = append(records, r)
		}
	}
	slices.SortFunc(records, byPosition)
	return records
}

// write stores the updates and the events, all or none. A record with no plan is removed.
func (b *book) write(ctx context.Context, updates []update, events []audit.Event) error {
	var w ledger.Writes
	counts := map[plan.Status]int{}
	maps.Copy(counts, b.archived)
	written := map[string]bool{}
	for _, u := range updates {
		r, name := u.record, wire.StableID(u.record.Order.ID)
		if b.open[r.Order.ID] == nil {
			if err := b.unarchive(r.Order.ID, &w, counts); err != nil {
				return err
			}
		}
		o := cmp.Or(r.Next, r.Current)
		switch {
		case o == nil:
			w.Delete(openKey + name)
		case r.finished():
			counts[r.Told.Status]++
			w.Delete(openKey + name)
			ledger.Add(&w, archiveKey+name, r)
			ledger.Add(&w, listedKey+r.position(), u.summary)
			w.Put(newestKey+reversed(r.position()), []byte(r.Told.Status))
		default:
			ledger.Add(&w, openKey+name, r)
		}
		if r.Order.Number != "" && o == nil {
			w.Delete(linesOf(r.Order.Number) + name)
		} else if r.Order.Number != "" {
			w.Put(linesOf(r.Order.Number)+name, []byte(r.Order.ID))
		}
		if o != nil && !written[o.Negotiation] {
			written[o.Negotiation] = true
			ledger.Add(&w, negotiationKey+o.Negotiation, o.shared)
		}
	}
	if !maps.Equal(counts, b.archived) {
		ledger.Add(&w, countsKey, counts)
	}
	if w.Err == nil {
		w.Err = b.trail.Write(ctx, b.store, w.Records, events...)
	}
	if w.Err != nil {
		return fmt.Errorf("cannot store the orders: %w", w.Err)
	}
	b.archived = counts
	for _, u := range updates {
		if r := u.record; r.finished() || r.Current == nil && r.Next == nil {
			delete(b.open, r.Order.ID)
		} else {
			b.open[r.Order.ID] = r
		}
	}
	return nil
}

// unarchive removes an order from the archive, if it is there.
func (b *book) unarchive(id string, w *ledger.Writes, counts map[plan.Status]int) error {
	old, err := b.get(id)
	if old == nil {
		return err
	}
	counts[old.Told.Status]--
	w.Delete(archiveKey + wire.StableID(id))
	w.Delete(listedKey + old.position())
	w.Delete(newestKey + reversed(old.position()))
	return nil
}

// reversed turns a position into text that sorts the other way, and back.
func reversed(position string) string {
	return strings.Map(func(r rune) rune { return '!' + '~' - r }, position)
}
