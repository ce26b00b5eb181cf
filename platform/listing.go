package platform

import (
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// listing is another container's announcement that it runs an agent.
type listing struct {
	key, container string
	// value has the fields below, one to a line. Later versions may add more.
	value string
	// heldFor is where the agent is going, once its container has asked that its letters be held.
	heldFor string
}

const (
	fieldName = iota
	fieldState
	fieldStarted
	fieldKind
	fieldMove
)

// startedBase is the base in which an agent's start is written, in nanoseconds. A high one keeps it short.
const startedBase = 36

// listingValue is what other containers are told of the agent. It needs the lock.
func (a *Agent) listingValue(state State) string {
	move := ""
	if state == Transit {
		move = "\n" + a.departure.id
	}
	var room [16]byte
	started := strconv.AppendInt(room[:0], a.started.UnixNano(), startedBase)
	return a.id.Local() + "\n" + string(state) + "\n" + string(started) + "\n" + a.kind + move
}

func (row *listing) field(number int) string {
	rest := row.value
	for range number {
		_, rest, _ = strings.Cut(rest, "\n")
	}
	field, _, _ := strings.Cut(rest, "\n")
	return field
}

func (row *listing) isInTransit() bool { return State(row.field(fieldState)) == Transit }

// rank is lowest for the listing that is likeliest to be where the agent runs.
func (row *listing) rank() int {
	switch {
	case row.heldFor != "":
		return 2
	case row.isInTransit():
		return 1
	}
	return 0
}

func (row *listing) started() time.Time {
	nanoseconds, _ := strconv.ParseInt(row.field(fieldStarted), startedBase, 64) // unreadable counts as the epoch
	return time.Unix(0, nanoseconds)
}

func (c *Container) describe(row listing, addresses []string) AgentInfo {
	name := row.field(fieldName)
	if strings.ToLower(name) != row.key {
		name = row.key
	}
	return AgentInfo{
		ID:   acl.AID{Name: name + "@" + c.platform, Addresses: addresses},
		Kind: row.field(fieldKind), State: State(row.field(fieldState)), Container: row.container, Started: row.started(),
	}
}
