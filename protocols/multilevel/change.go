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
	// Buyer is set if that buyer's commit or cancel brings the change, and Note is what came with it; see [Config.Note].
	Buyer acl.AID
	Note  string
}
