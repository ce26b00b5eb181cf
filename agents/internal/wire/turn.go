package wire

import (
	"time"

	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// When several sites plan on one open resource in one negotiation, their plans
// would clash at every try. So the resource gives their optimizers turns, in
// the order of the sweep, and shows each what those before it have planned.

const (
	// RequestProtocol is that of turns and of steps.
	RequestProtocol = "fipa-request"
	// SideTalk marks the conversations with and of optimizers. Under the negotiation's
	// own id, a request would take the contract net's messages for its answer.
	SideTalk = "/schedule"
	// TurnWait is how long a resource keeps a request for a turn before it says "not yet".
	TurnWait = time.Second
)

// Turn is an optimizer's request for its turn or, when Done, for the next one's. The answer has the same form.
type Turn struct {
	Rank  int          `xml:"rank,attr"`
	Round int          `xml:"round,attr"`
	Award bool         `xml:"award,attr,omitempty"`
	Done  bool         `xml:"done,attr,omitempty"`
	Wait  bool         `xml:"wait,attr,omitempty"`
	Load  supply.Spans `xml:"load,omitempty"`
	// Site is whose turn it is, as [SiteOf] gives it, unless that is the sender's.
	Site string `xml:"site,attr,omitempty"`
}
