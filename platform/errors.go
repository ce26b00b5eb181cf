package platform

import "errors"

var (
	// ErrStopped is returned by calls on an agent or a container that has stopped.
	ErrStopped = errors.New("stopped")
	// ErrNameTaken is returned when another agent of the platform has the name.
	ErrNameTaken = errors.New("the name is taken")
)

var (
	errMailboxFull   = errors.New("its mailbox is full")
	errNoSuchAgent   = errors.New("no such agent")
	errAgentGone     = errors.New("it stopped before it took the message")
	errUnwanted      = errors.New("no behaviour took the message in time")
	errNoAddress     = errors.New("it is on another platform and has no address")
	errNoTurn        = errors.New("the context is not that of one of this agent's behaviours")
	errWaitsForSelf  = errors.New("an agent cannot wait for its own end")
	errSharedContext = errors.New("a behaviour's context was used by another goroutine or behaviour: " +
		"start work with Agent.Go or Agent.Offload, and use the context that they pass to it")
)
