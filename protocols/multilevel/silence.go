package multilevel

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	// briefPatience is what suppliers that are known to be silent get for a sign of life, if no
	// other has an answer to offer. Any sign at all restores the full wait.
	briefPatience = 200 * time.Millisecond
	// A silent supplier is probed after a quarter of the time that it has been silent, and after firstProbe at least.
	probeShare, firstProbe = 4, 2 * time.Second
	// silenceMemory is how long after its last missed call a supplier counts as silent.
	silenceMemory = 24 * time.Hour
	// silentRepeats is how many repeats must go unanswered, so that a hurried caller marks nobody.
	silentRepeats = 3
	// maxSilent bounds the names that a party remembers, and maxUnanswered those that a job does.
	maxSilent     = 4096
	maxUnanswered = 64
)

// silentSuppliers holds when each last missed a call, by its name in lower case. Any message from it ends that.
type silentSuppliers map[string]*time.Time

// add returns the supplier's entry if that is new.
func (s silentSuppliers) add(supplier acl.AID) *time.Time {
	now := time.Now()
	if missed := s[fold(supplier)]; missed != nil {
		*missed = now
		return nil
	}
	if len(s) >= maxSilent {
		return nil
	}
	s[fold(supplier)] = &now
	return &now
}

func (p *Party[T, B]) isKnownSilent(supplier acl.AID) bool {
	c := p.agent.Container()
	if missed := p.silent[fold(supplier)]; missed != nil {
		info, runs := c.Lookup(supplier.Name)
		return !runs || info.Started.Before(*missed) // one that has restarted gets a fair chance
	}
	return isInDroppedContainer(c, supplier)
}

// probe asks a silent supplier for a sign of life, so that it takes part in the first call after it is back.
// A cancel of no conversation is harmless, and every release answers it.
func (p *Party[T, B]) probe(supplier acl.AID, missed *time.Time) platform.Behaviour {
	return func(ctx context.Context, a *platform.Agent) error {
		a.Declare(ctx, &platform.Interest{})
		isOver := func() bool { return p.silent[fold(supplier)] != missed }
		for since := time.Now(); time.Since(*missed) <= silenceMemory; {
			next := time.Now().Add(max(firstProbe, time.Since(since)/probeShare))
			if err := p.await(ctx, next, isOver); err != nil || isOver() {
				return err
			}
			if _, runs := a.Container().Lookup(supplier.Name); runs || !samePlatform(supplier, p.self) {
				p.send(p.message(peer{Agent: supplier, Conversation: p.tag()}, cancel))
			}
		}
		delete(p.silent, fold(supplier))
		return nil
	}
}

func isInDroppedContainer(c *platform.Container, id acl.AID) bool {
	if len(id.Addresses) == 0 || !strings.EqualFold(id.Platform(), c.Platform()) || id.Addresses[0] == c.Address() {
		return false
	}
	if _, runs := c.Lookup(id.Name); runs {
		return false
	}
	return slices.ContainsFunc(c.Members(), func(m platform.Member) bool { return !m.Alive && m.Address == id.Addresses[0] })
}

// Unanswered returns the parties that have missed a survey, a call or an award of
// this job or of any job upstream of it, sorted by name: at most 64. A choice
// among the offers that did come may not be the best that the chain can do.
func (j *Job[T, B]) Unanswered() []acl.AID { return acl.To(j.unanswered...) }

func (j *Job[T, B]) noteUnanswered(names ...string) {
	const longestName = 512
	for _, name := range names {
		at, known := slices.BinarySearch(j.unanswered, name)
		if !known && len(j.unanswered) < maxUnanswered && len(name) <= longestName {
			j.unanswered = slices.Insert(j.unanswered, at, name)
		}
	}
}

// withUnanswered passes the names on to a buyer.
func (j *Job[T, B]) withUnanswered(m acl.Message) acl.Message {
	return with(m, paramUnanswered, list(j.unanswered))
}
