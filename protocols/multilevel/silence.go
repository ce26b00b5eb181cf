package multilevel

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	// briefPatience is what a supplier that is known to be silent gets for a sign of life.
	// Any at all restores the full wait, so one that is back takes part at once.
	briefPatience = 200 * time.Millisecond
	// silenceMemory is how long after its last missed call a supplier counts as silent.
	silenceMemory = 24 * time.Hour
	// silentRepeats is how many repeats must go unanswered, so that a hurried caller marks nobody.
	silentRepeats = 3
	// maxSilent bounds the names that a party remembers, and maxUnanswered those that a job does.
	maxSilent     = 4096
	maxUnanswered = 64
)

// silentSuppliers holds when each last missed a call, by its name in lower case. Any message from it ends that.
type silentSuppliers map[string]time.Time

func (s silentSuppliers) add(supplier acl.AID) {
	if len(s) >= maxSilent {
		maps.DeleteFunc(s, func(_ string, missed time.Time) bool { return time.Since(missed) > silenceMemory })
	}
	if len(s) < maxSilent {
		s[fold(supplier)] = time.Now()
	}
}

func (s silentSuppliers) has(supplier acl.AID) bool {
	missed, ok := s[fold(supplier)]
	return ok && time.Since(missed) <= silenceMemory
}

func (p *Party[T, B]) isKnownSilent(supplier acl.AID) bool {
	return p.silent.has(supplier) || isInDroppedContainer(p.agent.Container(), supplier)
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
