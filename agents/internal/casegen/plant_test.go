package casegen

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

// The plant's figures rest on its dense plan being feasible and on time.
func TestNoOrderOfAPlantNeedBeLate(t *testing.T) {
	for seed := range 3 {
		p := NewPlant(seed, 80)
		c := mustRead(p.Files())
		if warnings := c.Warnings(); warnings != nil {
			t.Errorf("seed %d: the case has gaps:\n%v", seed, warnings)
		}
		sequence := slices.Clone(p.orders)
		slices.SortFunc(sequence, func(a, b *plantOrder) int { return numberOf(t, a) - numberOf(t, b) })
		objective, err := plan.Verify(c, asPlan(p.dispatch(sequence, byChangeover)))
		if err != nil || objective != 0 {
			t.Errorf("seed %d: the dense plan has the objective %v, and %v", seed, objective, err)
		}
		if penalty := p.RulePenalty(); penalty <= 0 {
			t.Errorf("seed %d: a simple rule reaches %v, so the plant tests nothing", seed, penalty)
		}
	}
}

func numberOf(t *testing.T, o *plantOrder) int {
	t.Helper()
	number, err := strconv.Atoi(strings.TrimPrefix(o.id, "SO-"))
	if err != nil {
		t.Fatal(err)
	}
	return number
}

func asPlan(d *dispatcher) *plan.Plan {
	runs := map[*plantOrder][]plan.Run{}
	for _, r := range d.runs {
		uses := []plan.Use{{Resource: r.machine.machineName(r.machine.number), Units: 1}}
		if r.machine.manned {
			uses = append(uses, plan.Use{Resource: crewOf(r.machine.site), Units: 1})
		}
		runs[r.order] = append(runs[r.order], plan.Run{
			Site: r.product.site, Workflow: r.product.name, Operations: []string{r.machine.name},
			Resource: uses[0].Resource, Uses: uses, Start: r.start, End: r.end, Quantity: r.order.quantity,
		})
	}
	p := &plan.Plan{}
	for o, at := range d.delivery {
		p.Orders = append(p.Orders, plan.Order{ID: o.id, Status: plan.Contracted, Runs: runs[o], Deliveries: []plan.Delivery{{At: at, Quantity: o.quantity}}})
		for _, part := range o.product.parts {
			p.Purchases = append(p.Purchases, plan.Purchase{
				Site: part.site, Supplier: "dealer", Part: rawOf(part.site), Quantity: float64(o.quantity),
				Ordered: mondayMorning, Arrives: mondayMorning.Add(rawLeadTime),
			})
		}
	}
	return p
}
