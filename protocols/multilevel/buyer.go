package multilevel

import (
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// buyer is a job's conversation with one buyer.
type buyer[T any] struct {
	peer
	last     acl.Message // its latest request
	verb     verb
	task     T
	pending  bool
	answer   acl.Message // to repeat if the request is repeated
	proposal string
	deadline time.Time
	heard    time.Time
}

func (b *buyer[T]) request() Request[T] {
	return Request[T]{Agent: b.Agent, Task: b.task, Lots: listed[string](b.last, paramLots)}
}

func (b *buyer[T]) lots() lots {
	if named := listed[string](b.last, paramLots); len(named) > 0 {
		return newLots(named...)
	}
	return lots{wholeLot}
}
