// Package heartbeat lets both sides of a long conversation notice that the other
// is gone, also where no membership tells them, as between platforms.
//
// The initiator asks for heartbeats with a parameter, which other vendors ignore.
// The responder promises them in an answer, and sends an agree each period. One
// that comes back undelivered tells the responder; three that do not come tell the
// initiator. Both sides run on timers, outside their agents' turns, so an agent
// that is merely busy or suspended is not taken for lost.
package heartbeat

import (
	"strconv"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

const (
	// Period is the time between two heartbeats.
	Period = time.Minute
	// missesAllowed is how many periods of silence mean that the responder is lost.
	missesAllowed = 3

	wantedParam = "X-Heartbeat"
	// periodParam has the responder's period in seconds.
	periodParam = "X-Heartbeat-Period"
	// Tag is a heartbeat's reply-with.
	Tag = "heartbeat"
)

var (
	// Wanted is the parameters of a message that asks for heartbeats.
	Wanted = []acl.Param{{Name: wantedParam, Value: "true"}}
	// Promise is the parameters of an answer that heartbeats will follow.
	Promise = []acl.Param{{Name: periodParam, Value: strconv.Itoa(int(Period.Seconds()))}}
)

// IsWanted reports whether m asks for heartbeats.
func IsWanted(m *acl.Message) bool { return m.Param(wantedParam) != "" }

func isHeartbeat(m *acl.Message) bool { return m.Performative == acl.Agree && m.ReplyWith == Tag }
