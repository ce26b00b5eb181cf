package multilevel

import (
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Contract is what a party has promised, or as the customer has bought.
type Contract[T any] struct {
	ID string
	// Sold are the awards that still stand, each with its remaining lots. The customer has none.
	Sold []Request[T]
	// Suppliers hold for it, or are committed to it.
	Suppliers []acl.AID
	// Lots are those not cancelled. An award that names none has the one lot "all".
	Lots []string
	// Committed says that the party and all the chain upstream are bound. Until then it is a hold.
	Committed bool
	// Confirming says that a commit has begun, and that the chain has yet to confirm or fail it.
	Confirming bool
	// Expires is the end of a hold's lease.
	Expires time.Time
	Note    string
}

// contract is a record with what is lost in a restart.
type contract[T any] struct {
	record
	tasks        []T           // by buyer
	answers      []acl.Message // to the buyers' awards, to repeat
	deferredAcks map[edge]acl.Message
	unsaved      bool // suppliers' answers have changed the record
	confirmed    bool // the buyers know that the chain is committed
	failure      *Refusal
	alerts       []string

	due     time.Time // of the next repeat or question; zero if there is none
	repeats int
}

func (c *contract[T]) committed() bool {
	commits, _ := c.outstanding()
	return c.decided() && !commits && len(c.lots()) > 0 && (c.confirmed || !c.unsaved)
}

func (c *contract[T]) view() Contract[T] {
	view := Contract[T]{ID: c.ID, Lots: slices.Clone(c.lots()), Committed: c.committed(), Expires: c.Expires, Note: c.Note}
	view.Confirming = c.decided() && !view.Committed
	for i, s := range c.Buyers {
		if len(s.Lots) > 0 && !s.isOwn() {
			view.Sold = append(view.Sold, Request[T]{Agent: s.Agent, Task: c.tasks[i], Lots: slices.Clone(s.Lots)})
		}
	}
	for _, s := range c.Suppliers {
		if s.Lots.countIn(view.Lots) > 0 {
			view.Suppliers = append(view.Suppliers, s.Agent)
		}
	}
	return view
}

// Contracts returns the party's holds and contracts, sorted by id.
func (p *Party[T, B]) Contracts() []Contract[T] {
	var all []Contract[T]
	for _, c := range p.contracts {
		if len(c.lots()) > 0 {
			all = append(all, c.view())
		}
	}
	slices.SortFunc(all, func(a, b Contract[T]) int { return strings.Compare(a.ID, b.ID) })
	return all
}

// Contract returns one of [Party.Contracts].
func (p *Party[T, B]) Contract(id string) (Contract[T], bool) {
	if c := p.contracts[id]; c != nil && len(c.lots()) > 0 {
		return c.view(), true
	}
	return Contract[T]{}, false
}

// Stands reports whether a lot is part of a hold or a contract, and whether that is committed.
func (p *Party[T, B]) Stands(id, lot string) (stands, committed bool) {
	c := p.contracts[id]
	if c == nil || !slices.ContainsFunc(c.Buyers, func(s sale) bool { return s.Lots.has(lot) }) {
		return false, false
	}
	return true, c.confirmed
}

// Idle reports whether the party has no job, no contract and no release still to pass on, so that its agent can stop.
func (p *Party[T, B]) Idle() bool { return len(p.jobs) == 0 && len(p.contracts) == 0 }

func (p *Party[T, B]) key(id string) string {
	return "multilevel/" + url.PathEscape(p.config.Ontology) + "/" + id
}

// stored returns what the store is to have of a contract. A contract with nothing left to do is removed.
func (p *Party[T, B]) stored(r record) (stored platform.Record, err error) {
	stored.Key = p.key(r.ID)
	if _, cancels := r.outstanding(); len(r.lots()) > 0 || cancels {
		stored.Value, err = json.Marshal(r)
	}
	return stored, err
}

func (p *Party[T, B]) save(r record) error {
	return p.write(r, func(stored platform.Record) error { return p.agent.Store().Apply(stored) })
}

func (p *Party[T, B]) write(r record, apply func(platform.Record) error) error {
	stored, err := p.stored(r)
	if err == nil {
		err = apply(stored)
	}
	if err != nil && p.life.Err() == nil {
		p.agent.Log().Error("cannot store a contract", "conversation", r.ID, "error", err)
	}
	return err
}

// change applies edit to the buyers' shares once the result is on disk. Capacity
// that is free in memory but taken on disk could be sold twice after a restart.
func (p *Party[T, B]) change(c *contract[T], edit func(s *sale)) error {
	return p.changeFor(nil, c, edit)
}

// changeFor is change for buyers' commits or cancels.
func (p *Party[T, B]) changeFor(causes []acl.Message, c *contract[T], edit func(s *sale)) error {
	r := c.record
	r.Buyers = slices.Clone(r.Buyers)
	r.allLots = nil
	for i := range r.Buyers {
		edit(&r.Buyers[i])
	}
	var before Contract[T]
	if p.config.Released != nil || p.config.Write != nil {
		before = c.view()
	}
	err := p.write(r, func(stored platform.Record) error {
		if p.config.Write == nil {
			return p.agent.Store().Apply(stored)
		}
		after := contract[T]{record: r, tasks: c.tasks, confirmed: c.confirmed}
		change := Change[T]{Before: before, After: after.view(), Record: stored}
		for _, m := range causes {
			if !senderOf(m).Plain && m.Content != "" {
				change.Notes = append(change.Notes, Note{Buyer: m.Sender, Text: m.Content})
			}
		}
		return p.config.Write(change)
	})
	if err != nil {
		return err
	}
	c.record = r
	c.unsaved = false
	c.repeats = 0
	if gone := lots(before.Lots).without(c.lots()); len(gone) > 0 && p.config.Released != nil {
		p.config.Released(before, gone)
	}
	return nil
}

func (p *Party[T, B]) load() error {
	records, err := p.agent.Store().List(p.key(""))
	if err != nil {
		return fmt.Errorf("%s: read its contracts: %w", p.config.Name, err)
	}
	for _, stored := range records {
		c := &contract[T]{due: p.joined}
		if err := c.read(stored.Value); err != nil {
			return fmt.Errorf("%s: stored contract %s: %w", p.config.Name, stored.Key, err)
		}
		p.contracts[c.ID] = c
		p.nextRetry = p.joined
		c.confirmed = c.committed()
		for _, s := range c.Buyers {
			if !s.isOwn() {
				p.sold[s.edge()] = c.ID
			}
		}
	}
	return nil
}

func (c *contract[T]) read(data []byte) error {
	err := json.Unmarshal(data, &c.record)
	switch {
	case c.Version > formatVersion:
		return fmt.Errorf("the record has format %d, and this version reads up to %d", c.Version, formatVersion)
	case err != nil:
		return fmt.Errorf("the record is damaged: %w", err)
	case c.Version < 1 || c.ID == "" || len(c.Buyers) == 0:
		return fmt.Errorf("the record is damaged: %.80q", data)
	}
	c.tasks = make([]T, len(c.Buyers))
	for i, s := range c.Buyers {
		if s.isOwn() {
			continue
		}
		c.tasks[i], err = decode[T](acl.Message{Content: s.Task, Language: s.Language})
		if err != nil {
			return err
		}
	}
	return nil
}
