package ledger

import (
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
)

// Entry is one of an agent's contracts, as its site lists them.
type Entry struct {
	Deal      string // the id of the negotiation
	Contract  wire.Contract
	Grid      wire.Grid
	Committed bool
	Expires   time.Time
}

// Breach is a contract that edited files would break.
type Breach = wire.Breach
