package multilevel

import (
	"encoding/json"
	"fmt"
	"iter"
	"net/url"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// The archive has each record under the time at which it ended, and that key under each of its names.

func (p *Party[T, B]) archiveKey(section, name string) string {
	return "multilevel-archive/" + url.PathEscape(p.config.Ontology) + "/" + section + "/" + name
}

func (p *Party[T, B]) endedKey(ended time.Time) string {
	return p.archiveKey("ended", ended.UTC().Format("2006-01-02T15:04:05"))
}

func (p *Party[T, B]) saleKey(buyer peer) string {
	return p.archiveKey("sale", token(buyer.Conversation, buyer.Agent))
}

// archiveNames returns the keys by which a contract is found: its id, and each buyer's conversation if that differs.
func (p *Party[T, B]) archiveNames(c *contract[T]) []string {
	names := []string{p.archiveKey("id", c.ID)}
	for _, s := range c.Buyers {
		if !s.isOwn() && s.Conversation != c.ID {
			names = append(names, p.saleKey(s.peer))
		}
	}
	return names
}

// Archive takes contracts whose work is over out of memory, and out of
// [Party.Contracts]. Each is given by id, with the time at which it ended. They
// stay in the store, and come back for a cancel, an alert or [Party.Unarchive].
// One that is not committed, or still waits for an answer, is left as it is.
func (p *Party[T, B]) Archive(ended map[string]time.Time) error {
	var records []platform.Record
	var settled []*contract[T]
	for id, at := range ended {
		c := p.contracts[id]
		if c == nil || !c.confirmed || !c.due.IsZero() || len(c.lots()) == 0 {
			continue
		}
		data, err := json.Marshal(c.record)
		if err != nil {
			return err
		}
		key := p.endedKey(at) + "/" + id
		records = append(records, platform.Record{Key: p.key(id)}, platform.Record{Key: key, Value: data})
		for _, name := range p.archiveNames(c) {
			records = append(records, platform.Record{Key: name, Value: []byte(key)})
		}
		settled = append(settled, c)
	}
	if len(settled) == 0 {
		return nil
	}
	if err := p.agent.Store().Apply(records...); err != nil {
		return fmt.Errorf("cannot archive contracts: %w", err)
	}
	for _, c := range settled {
		delete(p.contracts, c.ID)
		for _, s := range c.Buyers {
			delete(p.sold, s.edge())
		}
	}
	return nil
}

// Archived yields the archived contracts that ended at since or later, by their end. An error is the last item.
func (p *Party[T, B]) Archived(since time.Time) iter.Seq2[Contract[T], error] {
	return func(yield func(Contract[T], error) bool) {
		for stored, err := range p.agent.Store().Scan(p.archiveKey("ended", ""), p.endedKey(since)) {
			c := &contract[T]{}
			if err == nil {
				err = c.read(stored.Value)
			}
			if err != nil {
				yield(Contract[T]{}, fmt.Errorf("%s: archived contract %s: %w", p.config.Name, stored.Key, err))
				return
			}
			if !yield(c.view(), nil) {
				return
			}
		}
	}
}

// Unarchive brings an archived contract back among [Party.Contracts]. For any other id it does nothing.
func (p *Party[T, B]) Unarchive(id string) error {
	if p.contracts[id] != nil {
		return nil
	}
	c, key, err := p.readArchived(p.archiveKey("id", id))
	if c == nil {
		return err
	}
	return p.restore(c, key)
}

// unarchiveSale brings back the contract that a buyer's message is about.
func (p *Party[T, B]) unarchiveSale(m acl.Message) error {
	from := senderOf(m)
	if p.sold[from.edge()] != "" {
		return nil
	}
	for _, name := range []string{p.archiveKey("id", from.Conversation), p.saleKey(from)} {
		c, key, err := p.readArchived(name)
		if err != nil {
			return err
		}
		if c != nil && c.buyer(from) != nil {
			return p.restore(c, key)
		}
	}
	return nil
}

// readArchived returns the contract of that name and its key, or nil.
func (p *Party[T, B]) readArchived(name string) (*contract[T], string, error) {
	const longestName = 1024
	if len(name) > longestName {
		return nil, "", nil
	}
	key, err := p.agent.Store().Get(name)
	if key == nil {
		return nil, "", err
	}
	data, err := p.agent.Store().Get(string(key))
	c := &contract[T]{confirmed: true}
	if err == nil {
		err = c.read(data)
	}
	if err != nil {
		return nil, "", fmt.Errorf("%s: archived contract %s: %w", p.config.Name, key, err)
	}
	return c, string(key), nil
}

func (p *Party[T, B]) restore(c *contract[T], key string) error {
	data, err := json.Marshal(c.record)
	if err != nil {
		return err
	}
	records := []platform.Record{{Key: key}, {Key: p.key(c.ID), Value: data}}
	for _, name := range p.archiveNames(c) {
		records = append(records, platform.Record{Key: name})
	}
	if err := p.agent.Store().Apply(records...); err != nil {
		return fmt.Errorf("cannot take contract %s out of the archive: %w", c.ID, err)
	}
	p.contracts[c.ID] = c
	for _, s := range c.Buyers {
		if !s.isOwn() {
			p.sold[s.edge()] = c.ID
		}
	}
	if p.config.Unarchived != nil {
		p.config.Unarchived(c.view())
	}
	return nil
}
