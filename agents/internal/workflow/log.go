package workflow

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

const (
	logKey = "log/"
	// subjectKey leads from a run's key or a purchase's id to its latest archived contract.
	subjectKey = "subject/"
)

// orderLog is what the site has said of the workflow's work for one order. It outlasts the order's contracts.
type orderLog struct {
	Runs      map[string]runReport      `json:"runs,omitempty"`      // by id
	Purchases map[string]purchaseReport `json:"purchases,omitempty"` // by id
	Pins      map[string]bool           `json:"pins,omitempty"`      // by run id
	Moves     map[string]move           `json:"moves,omitempty"`     // by run id
	Reported  time.Time                 `json:"reported,omitzero"`   // when the last report came
	Withdrawn *withdrawal               `json:"withdrawn,omitempty"`
}

// runReport is what the shop floor has said of a run.
type runReport struct {
	Started  time.Time `json:"started,omitzero"`
	Finished time.Time `json:"finished,omitzero"`
	Scrap    int       `json:"scrap,omitempty"`
}

type purchaseReport struct {
	At      time.Time `json:"at"`
	Arrived bool      `json:"arrived,omitempty"`
}

// withdrawal is the site's word that it will not do an order's work.
type withdrawal struct {
	At       time.Time `json:"at"`
	Contract string    `json:"contract"`
	Reason   string    `json:"reason,omitempty"`
	// Forced ends a contract with no begun work even if the customer finds no other supplier.
	Forced bool `json:"forced,omitempty"`
}

// customerOrder tells an order from other customers' of the same id.
type customerOrder struct{ reference, id string }

func (o customerOrder) key() string { return logKey + wire.StableID(o.reference, o.id) }

// clone returns a log to change. One that the agent has handed out stays as it is, so that a job can tell whether it is still current.
func (l *orderLog) clone() *orderLog {
	copied := orderLog{Runs: map[string]runReport{}, Purchases: map[string]purchaseReport{}, Pins: map[string]bool{}, Moves: map[string]move{}, Reported: l.Reported, Withdrawn: l.Withdrawn}
	maps.Copy(copied.Runs, l.Runs)
	maps.Copy(copied.Purchases, l.Purchases)
	maps.Copy(copied.Pins, l.Pins)
	maps.Copy(copied.Moves, l.Moves)
	return &copied
}

// emptyLog is that of every order of which nothing was said.
var emptyLog = &orderLog{}

// readLog returns an order's log from the store.
func (a *Agent) readLog(o customerOrder) (*orderLog, error) {
	l, err := ledger.Read[*orderLog](a.agent.Store(), o.key())
	return cmp.Or(l, emptyLog), err
}

// log returns the log of an order that has a contract in memory.
func (a *Agent) log(o customerOrder) *orderLog {
	if l := a.logs[o]; l != nil {
		return l
	}
	l, err := a.readLog(o)
	if err != nil {
		a.agent.Log().Error("cannot read the reports on an order", "order", o.id, "error", err)
		return l
	}
	a.logs[o] = l
	return l
}

// saveLogs stores logs together with the events that have changed them.
func (a *Agent) saveLogs(ctx context.Context, logs map[customerOrder]*orderLog, events []audit.Event) error {
	if len(logs) == 0 && len(events) == 0 {
		return nil
	}
	var w ledger.Writes
	for o, l := range logs {
		ledger.Add(&w, o.key(), l)
	}
	if w.Err == nil {
		w.Err = audit.Of(a.agent.Container()).Write(ctx, a.agent.Store(), w.Records, events...)
	}
	if w.Err != nil {
		return fmt.Errorf("%s cannot store the change: %w", a.name, w.Err)
	}
	maps.Copy(a.logs, logs)
	a.Alerter.Changed()
	a.progressChanges++
	a.seller.Sweep()
	return nil
}
