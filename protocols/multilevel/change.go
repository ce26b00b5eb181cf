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
	// Buyer and Note are set for a cancel that came with a note; see [Config.CancelNote].
	Buyer acl.AID
	Note  string
}
