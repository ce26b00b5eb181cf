package multilevel

import (
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Change is a commit or a release that is about to be stored; see [Config.Write].
type Change[T any] struct {
	Before, After Contract[T]
	// Record must go into the agent's store, in one transaction with whatever else is written.
	Record platform.Record
	// Notes came with the commits or cancels that bring the change, at most one from each buyer.
	Notes []Note
}

// Note is a text that a buyer has sent with a commit or a cancel; see [Config.Note].
type Note struct {
	Buyer acl.AID
	Text  string
}
