package platform

import "errors"

var (
	// ErrStopped is returned by calls on an agent or a container that has stopped.
	ErrStopped = errors.New("stopped")
	// ErrNameTaken is returned when another agent of the platform has the name.
	ErrNameTaken = errors.New("the name is taken")
)

var (
	errMailboxFull   = undeliverable(ErrMailboxFull, "the receiver's mailbox is full")
	errNoSuchAgent   = undeliverable(ErrNoSuchAgent, "no such agent")
	errAgentGone     = undeliverable(ErrUnread, "the agent stopped before it took the message")
	errUnwanted      = undeliverable(ErrUnread, "no behaviour took the message in time")
	errNoAddress     = undeliverable(ErrUnreachable, "the agent is on another platform and has no address")
	errNoTurn        = errors.New("the context is not that of one of this agent's behaviours")
	errWaitsForSelf  = errors.New("an agent cannot wait for its own end")
	errSharedContext = errors.New("a behaviour's context was used by another goroutine or behaviour: " +
		"start work with Agent.Go or Agent.Offload, and use the context that they pass to it")
)
