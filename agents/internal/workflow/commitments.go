package workflow

import (
	"fmt"
	"maps"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
)

// commitment returns the note of a contract in memory.
func (a *Agent) commitment(d wire.Deal) (*ledger.Commitment, error) {
	if n := a.commitments[d.ID]; n != nil {
		return n, nil
	}
	n, err := readCommitment(d)
	if err == nil {
		a.commitments[d.ID] = n
	}
	return n, err
}

// readCommitment reads a contract's note. A contract from when the agent was a resource has none.
func readCommitment(d wire.Deal) (*ledger.Commitment, error) {
	if d.Note == "" {
		return &ledger.Commitment{}, nil
	}
	n, err := ledger.Decode[ledger.Commitment]("contract "+d.ID, []byte(d.Note))
	if err == nil && n.Grid.Period <= 0 {
		err = fmt.Errorf("the stored contract %s is damaged: the period is missing", d.ID)
	}
	if err != nil {
		return &ledger.Commitment{}, err
	}
	// The runs of format 1 have no ids, and the shop floor needs some.
	counts := map[string]int{}
	for i, s := range n.Schedules {
		if s.Key != "" {
			continue
		}
		s.Key = wire.RunKey(n.Reference, s.Order, s.Site, s.Workflow, strings.Join(s.Operations, "\x00"))
		for range s.Starts {
			counts[s.Key]++
			s.Numbers = append(s.Numbers, counts[s.Key])
		}
		n.Schedules[i] = s
	}
	return &n, nil
}

// eachCommitment visits the agent's contracts. Their notes were all read when it started, or written since.
func (a *Agent) eachCommitment(visit func(d wire.Deal, n *ledger.Commitment)) {
	deals := a.party.Contracts()
	if len(a.commitments) > len(deals) {
		maps.DeleteFunc(a.commitments, func(id string, _ *ledger.Commitment) bool {
			_, stands := a.party.Contract(id)
			return !stands
		})
	}
	for _, d := range deals {
		n, _ := a.commitment(d)
		visit(d, n)
	}
}

func (a *Agent) holdsForOthers() (holds bool) {
	a.eachCommitment(func(d wire.Deal, n *ledger.Commitment) { holds = holds || !d.Committed && !n.Quote })
	return holds
}
