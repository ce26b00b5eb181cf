// Package link is the seam between a container and everything beyond its
// process. The real network and the test kit's in-memory twin both sit behind it.
package link

import (
	"context"

	"github.com/nephrite-agents/nephrite/acl"
)

// Parcel is a message on its way to one of its receivers.
type Parcel struct {
	To      acl.AID
	Message acl.Message
	// Forwarded is set once another container of the platform has routed it, so that it is not routed again.
	Forwarded bool
	// Resolved is set once To's resolvers have been asked, so that they are asked once.
	Resolved bool
	// From is the container whose stream brought it. The receiving network sets it, so no sender can.
	From string
}

// Entry is one row of a table that a container owns and the others copy.
type Entry struct {
	Table, Key, Value string
	Removed           bool
}

// Member is a container of the platform, as last heard of.
type Member struct {
	Name string
	// Address is its advertised HTTP-MTP URL, and Gossip its host:port for joining.
	Address, Gossip string
	Alive           bool
}

// Network carries a container's parcels and entries. No method but Close blocks.
type Network interface {
	// Members lists the platform's containers, this one first. The caller must not change the list.
	Members() []Member
	// ToContainer queues p for another container of the platform. It arrives
	// once and in order, or comes back through Host.Undelivered.
	ToContainer(name string, p Parcel)
	// ToAddresses queues p for HTTP-MTP, trying each of p.To.Addresses in turn.
	// If none takes it, it comes back through Host.Undelivered.
	ToAddresses(p Parcel)
	// Publish changes one of this container's entries at every other container, present or future.
	Publish(e Entry)
	// Close sends what is queued while ctx lasts, and leaves the platform. It is safe to call twice.
	Close(ctx context.Context) error
}

// Host is a container as its network sees it. Its methods are safe for
// concurrent use, do not block, and may call back into the Network.
type Host interface {
	// Deliver takes a parcel for an agent of this platform.
	Deliver(p Parcel)
	// Undelivered gives back a parcel. The cause names each address tried and why it failed.
	Undelivered(p Parcel, cause error)
	// Learn takes a change to another container's entries, in the order in which that container made them.
	Learn(container string, e Entry)
	// Forget drops all of a container's entries: it has left, died or restarted.
	Forget(container string)
	// Owner returns the container that runs the agent of this full name.
	Owner(agent string) (container string, ok bool)
	// Fail stops the container for a fault that it cannot run with, such as a name already taken.
	Fail(cause error)
}
