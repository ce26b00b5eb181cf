package order

import (
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	// decidedKey has the time of the desk's last commit or cancel, or of its first start.
	decidedKey = "decided"
	gapsKey    = "gaps"
)

// openGaps adds the gap that ends with this start. A desk cannot tell a restore from a restart, and a seller
// may be away for several of those, so the latest gaps are stored. After a mere restart, no receipt lies within one.
func openGaps(store platform.Store, now time.Time) ([]wire.Gap, error) {
	gaps, err := ledger.Read[[]wire.Gap](store, gapsKey)
	if err != nil {
		return nil, err
	}
	decided, err := ledger.Read[time.Time](store, decidedKey)
	if err != nil {
		return nil, err
	}
	var w ledger.Writes
	switch last := len(gaps) - 1; {
	case decided.IsZero():
		ledger.Add(&w, decidedKey, now.UTC())
	case last >= 0 && !gaps[last].From.Before(decided):
		gaps[last].To = now.UTC()
	default:
		gaps = append(gaps, wire.Gap{From: decided, To: now.UTC()})
	}
	gaps = gaps[max(0, len(gaps)-wire.MostGaps):]
	ledger.Add(&w, gapsKey, gaps)
	_ = store.Apply(w.Records...) // a desk with a full disk must still start, and decides nothing
	return gaps, w.Err
}
