package agents

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// statement is what a workflow tells the customer of its part in the plan.
type statement struct {
	Contracts []contract `xml:"contract" json:"contracts,omitempty"` // those in which it buys
	Schedules []schedule `xml:"runs" json:"runs,omitempty"`
	Searches  []search   `xml:"search" json:"-"`
}

type contract struct {
	ID         string      `xml:"id,attr" json:"id"`
	Order      string      `xml:"order,attr" json:"order"`
	Buyer      string      `xml:"buyer,attr" json:"buyer"`
	BuyerSite  string      `xml:"buyer-site,attr,omitempty" json:"buyer_site,omitempty"`
	Seller     string      `xml:"seller,attr" json:"seller"`
	SellerSite string      `xml:"seller-site,attr" json:"seller_site"`
	Part       string      `xml:"part,attr,omitempty" json:"part,omitempty"`
	Quantity   int         `xml:"quantity,attr" json:"quantity"`
	Price      float64     `xml:"price,attr,omitempty" json:"price,omitempty"`
	Private    bool        `xml:"private,attr,omitempty" json:"private,omitempty"`
	Deliveries supply.Lots `xml:",chardata" json:"deliveries,omitempty"`
}

// schedule is the runs of one activity for one order.
type schedule struct {
	Order        string      `xml:"order,attr" json:"order"`
	Workflow     string      `xml:"workflow,attr" json:"workflow"`
	Site         string      `xml:"site,attr" json:"site"`
	Part         string      `xml:"part,attr" json:"part"`
	Resource     string      `xml:"resource,attr,omitempty" json:"resource,omitempty"`
	ResourceSite string      `xml:"resource-site,attr,omitempty" json:"resource_site,omitempty"`
	Periods      int         `xml:"periods,attr" json:"periods"`
	Operations   []string    `xml:"operation" json:"operations"`
	Starts       supply.Lots `xml:"starts" json:"starts"`
	// Price is for all the runs. It is stated only in the award to the resource.
	Price float64 `xml:"price,attr,omitempty" json:"-"`
}

// search is an optimizer's report without its network, which would show a net.
type search struct {
	Site       string       `xml:"site,attr"`
	Method     string       `xml:"method,attr"`
	Bound      float64      `xml:"bound,attr"`
	Best       float64      `xml:"best,attr"`
	Iterations int          `xml:"iterations,attr"`
	Optimal    bool         `xml:"optimal,attr"`
	Workflows  []string     `xml:"workflow"`
	History    []searchStep `xml:"step"`
}

type searchStep struct {
	Iteration int     `xml:"n,attr"`
	Bound     float64 `xml:"bound,attr"`
	Best      float64 `xml:"best,attr"`
}

func searchOf(r plan.Report) search {
	s := search{Site: r.Site, Method: r.Method, Bound: r.Bound, Best: r.Best, Iterations: r.Iterations, Optimal: r.Optimal, Workflows: r.Workflows}
	for _, step := range r.History {
		s.History = append(s.History, searchStep(step))
	}
	return s
}

func (s search) report() plan.Report {
	r := plan.Report{Site: s.Site, Method: s.Method, Bound: finite(s.Bound), Best: finite(s.Best), Iterations: s.Iterations, Optimal: s.Optimal, Workflows: s.Workflows}
	for _, step := range s.History {
		r.History = append(r.History, plan.Step{Iteration: step.Iteration, Bound: finite(step.Bound), Best: finite(step.Best)})
	}
	return r
}

// readChain adds a bid's statements to s.
func (s *statement) readChain(chain []byte) error {
	var all struct {
		Statements []statement `xml:"statement"`
	}
	if err := xml.Unmarshal(slices.Concat([]byte(chainOpens), chain, []byte(chainCloses)), &all); err != nil {
		return fmt.Errorf("its statements cannot be read: %w", err)
	}
	for _, other := range all.Statements {
		s.Contracts = append(s.Contracts, other.Contracts...)
		s.Schedules = append(s.Schedules, other.Schedules...)
		s.Searches = append(s.Searches, other.Searches...)
	}
	return nil
}

// newContract returns the contract between two agents, each given by name and site. The customer has no site.
func newContract(reference, order, buyer, buyerSite, seller, sellerSite string) contract {
	return contract{
		ID:    stableID(reference, order, buyer, buyerSite, seller, sellerSite),
		Order: order, Buyer: buyer, BuyerSite: buyerSite, Seller: seller, SellerSite: sellerSite,
	}
}

func (c contract) delivering(part string, lots supply.Lots) contract {
	c.Part, c.Quantity, c.Price = part, lots.Quantity(), lots.Total()
	for _, lot := range lots {
		if last := len(c.Deliveries) - 1; last >= 0 && c.Deliveries[last].At == lot.At {
			c.Deliveries[last].Quantity += lot.Quantity
		} else {
			c.Deliveries = append(c.Deliveries, supply.Lot{At: lot.At, Quantity: lot.Quantity})
		}
	}
	return c
}

func (c contract) expand(g grid) plan.Contract {
	out := plan.Contract{
		ID: c.ID, Buyer: c.Buyer, BuyerSite: c.BuyerSite, Seller: c.Seller, SellerSite: c.SellerSite,
		Part: c.Part, Quantity: c.Quantity, Price: c.Price, Private: c.Private,
	}
	for _, lot := range c.Deliveries {
		out.Deliveries = append(out.Deliveries, plan.Delivery{At: g.at(lot.At), Quantity: lot.Quantity})
	}
	return out
}

// compact gathers runs by activity. The template says whose they are.
func compact(g grid, template schedule, runs []plan.Run) []schedule {
	type activity struct{ resource, site, operations string }
	var schedules []schedule
	index := map[activity]int{}
	for _, r := range runs {
		if r.ResourceSite == template.Site {
			r.ResourceSite = ""
		}
		periods := g.period(r.End) - g.period(r.Start)
		key := activity{r.Resource, r.ResourceSite, fmt.Sprint(periods, "\x00", strings.Join(r.Operations, "\x00"))}
		at, known := index[key]
		if !known {
			s := template
			s.Resource, s.ResourceSite, s.Operations, s.Periods = r.Resource, r.ResourceSite, r.Operations, periods
			at, index[key], schedules = len(schedules), len(schedules), append(schedules, s)
		}
		schedules[at].Starts = append(schedules[at].Starts, supply.Lot{At: g.period(r.Start), Quantity: r.Quantity})
	}
	return schedules
}

func (s schedule) run(g grid, lot supply.Lot) plan.Run {
	return plan.Run{
		Workflow: s.Workflow, Site: s.Site, Part: s.Part, Resource: s.Resource, ResourceSite: s.ResourceSite,
		Operations: s.Operations, Start: g.at(lot.At), End: g.at(lot.At + s.Periods), Quantity: lot.Quantity,
	}
}

// expand returns the schedules' runs by start.
func expand(g grid, schedules []schedule) []plan.Run {
	type entry struct{ at, schedule, lot int }
	var entries []entry
	for i, s := range schedules {
		for k, lot := range s.Starts {
			entries = append(entries, entry{lot.At, i, k})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(a.at-b.at, a.schedule-b.schedule, a.lot-b.lot) })
	runs := make([]plan.Run, len(entries))
	for i, e := range entries {
		runs[i] = schedules[e.schedule].run(g, schedules[e.schedule].Starts[e.lot])
	}
	return runs
}

// finite keeps out of JSON what it cannot hold.
func finite(x float64) float64 {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return 0
	}
	return x
}
