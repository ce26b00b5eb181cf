// Package plan holds the result of a negotiation.
//
// A [Plan] marshals to the JSON that "nephrite plan --json" prints. It can be
// written for a terminal, a spreadsheet or a calendar, and checked against
// the files that it was made from by code that shares nothing with the solver.
package plan

import "time"

// Plan is the outcome for the orders of one file.
type Plan struct {
	Start         time.Time `json:"start,omitzero"`           // the origin of the grid
	PeriodSeconds float64   `json:"period_seconds,omitempty"` // the step of the grid
	// PenaltySeconds is the time that per-period penalties count by, pro rata, if that is not the period.
	PenaltySeconds float64    `json:"penalty_seconds,omitempty"`
	Zone           string     `json:"zone,omitempty"` // the order file's time zone, for showing times
	Orders         []Order    `json:"orders"`
	Purchases      []Purchase `json:"purchases,omitempty"` // of all the orders
	Optimal        bool       `json:"optimal,omitempty"`   // it is proven that no plan is better
	Reports        []Report   `json:"optimizers,omitempty"`
	// Unanswered are the partners that were silent, and might have made a better offer.
	Unanswered []string `json:"unanswered,omitempty"`
	// NegotiationSeconds runs from the first call for proposals to the last confirmation.
	NegotiationSeconds float64 `json:"negotiation_seconds"`
	// Resources are there after [Plan.SetResources].
	Resources []Resource `json:"resources,omitempty"`
}

// Status is how far an order has come.
type Status string

// The states of an order.
const (
	Contracted Status = "contracted"
	Refused    Status = "refused"
	Quoted     Status = "quoted" // held, and waiting to be confirmed
	Cancelled  Status = "cancelled"
	Confirming Status = "confirming" // its commit has begun, and may yet fail
	Delivered  Status = "delivered"
)

// Statuses returns all states, in the order of an order's life.
func Statuses() []Status {
	return []Status{Quoted, Confirming, Contracted, Delivered, Refused, Cancelled}
}

// Planned reports whether an order in this state has runs and deliveries.
func (s Status) Planned() bool {
	return s == Quoted || s == Confirming || s == Contracted || s == Delivered
}

// Order is the plan for one order.
type Order struct {
	ID          string       `json:"id"`
	Status      Status       `json:"status"`
	Reason      string       `json:"reason,omitempty"` // why it was refused
	Product     string       `json:"product,omitempty"`
	Quantity    int          `json:"quantity,omitempty"`
	Due         time.Time    `json:"due,omitzero"`
	Latest      time.Time    `json:"latest,omitzero"`
	Penalty     float64      `json:"penalty"`
	Cost        float64      `json:"cost"`
	Deliveries  []Delivery   `json:"deliveries,omitempty"` // to the customer, by time
	Explanation *Explanation `json:"explanation,omitempty"`
	Runs        []Run        `json:"runs"`
	Contracts   []Contract   `json:"contracts"`
	Expires     time.Time    `json:"expires,omitzero"` // when the hold of a quote ends
	Changes     []Change     `json:"changes,omitempty"`

	// AtRisk says that its contracts cannot be kept, and Risk why.
	AtRisk bool   `json:"at_risk,omitempty"`
	Risk   string `json:"risk,omitempty"`
	// Revision counts the times that it was replanned, amended or cancelled.
	Revision int `json:"revision,omitempty"`
	// These are what a cancelled order had, so that calendars can drop them.
	CancelledRuns       []Run      `json:"cancelled_runs,omitempty"`
	CancelledDeliveries []Delivery `json:"cancelled_deliveries,omitempty"`
	CancelledPurchases  []Purchase `json:"cancelled_purchases,omitempty"`

	Complete  bool          `json:"complete,omitempty"` // all units leave together
	Priority  int           `json:"priority,omitempty"`
	FromStock []StockChange `json:"from_stock,omitempty"` // what it uses beyond what is made or bought for it
	ToStock   []StockChange `json:"to_stock,omitempty"`   // its surplus, which may serve other orders
}

// Delivery is the arrival of units at their buyer.
type Delivery struct {
	At       time.Time `json:"at"`
	Quantity int       `json:"quantity"`
}

// Explanation says why an order is late or refused.
type Explanation struct {
	Cause    string    `json:"cause"`             // a sentence for a planner
	Kind     string    `json:"kind,omitempty"`    // such as "supplier", "resource", "closed" or "buffer"
	Subject  string    `json:"subject,omitempty"` // the name of that supplier, resource or buffer
	Earliest time.Time `json:"earliest,omitzero"` // when the whole quantity can be there
	// Remedy is the change that helped most in trial plans, such as "one more unit of saw at mill". It is empty if none is known to.
	Remedy string `json:"remedy,omitempty"`
	// GainSeconds is how much less late the last unit is with the remedy.
	GainSeconds float64 `json:"gain_seconds,omitempty"`
}

// Run is a number of units that go through one activity together.
type Run struct {
	Workflow     string    `json:"workflow"`
	Resource     string    `json:"resource,omitempty"` // empty for an unattended operation
	Operations   []string  `json:"operations"`
	Start        time.Time `json:"start"`
	End          time.Time `json:"end"`
	Quantity     int       `json:"quantity"`
	Site         string    `json:"site,omitempty"`          // the workflow's
	ResourceSite string    `json:"resource_site,omitempty"` // the resource's, where it differs
	Part         string    `json:"part,omitempty"`          // the workflow's product

	ID string `json:"id,omitempty"` // unique at its site; it survives replanning
	// Uses are what a lot holds, whatever its quantity; Resource is the first of
	// them. Without any, each unit holds one unit of Resource.
	Uses []Use `json:"uses,omitempty"`
	// Family is its key in the changeovers, where one of its resources has any.
	Family string `json:"family,omitempty"`
	// WorkSeconds is its working time, if it pauses for closed times.
	WorkSeconds float64 `json:"work_seconds,omitempty"`
	// ChangeoverSeconds is the longest changeover that one of its resources needs before it.
	ChangeoverSeconds float64 `json:"changeover_seconds,omitempty"`
	// Surplus marks a run that had begun when a new plan lost its use for it.
	Surplus bool `json:"surplus,omitempty"`
	// Reported says that its times are those that the shop floor has reported, and Scrap how many units it has lost.
	Reported bool `json:"reported,omitempty"`
	Scrap    int  `json:"scrap,omitempty"`
}

// Use is the units of a resource that a run holds.
type Use struct {
	Resource string `json:"resource"`
	Units    int    `json:"units"`
}

// Contract binds a workflow to deliver parts, or a resource to work.
type Contract struct {
	ID         string     `json:"id,omitempty"`
	Buyer      string     `json:"buyer"`
	Seller     string     `json:"seller"`
	Quantity   int        `json:"quantity"`
	BuyerSite  string     `json:"buyer_site,omitempty"`
	SellerSite string     `json:"seller_site,omitempty"`
	Part       string     `json:"part,omitempty"`  // empty when the seller is a resource
	Price      float64    `json:"price,omitempty"` // for the whole quantity
	Deliveries []Delivery `json:"deliveries,omitempty"`
	Private    bool       `json:"private,omitempty"` // the seller keeps its runs to itself
}

// Report is what one site's optimizer says of its search.
type Report struct {
	Site       string   `json:"site"`
	Method     string   `json:"method,omitempty"`
	Bound      float64  `json:"bound"` // no schedule of the site's problem costs less
	Best       float64  `json:"best"`
	Iterations int      `json:"iterations"`
	Optimal    bool     `json:"optimal"` // Best is proven to be the least
	History    []Step   `json:"history,omitempty"`
	Workflows  []string `json:"workflows,omitempty"` // those that were planned together
	Network    *Network `json:"network,omitempty"`   // it shows a net, so it stays at its site
}

// Step is the state of a search after one of its iterations.
type Step struct {
	Iteration int     `json:"iteration"`
	Bound     float64 `json:"bound"`
	Best      float64 `json:"best"`
}

// Objective is penalty plus cost over all orders.
func (p *Plan) Objective() float64 {
	var sum float64
	for _, o := range p.Orders {
		sum += o.Penalty + o.Cost
	}
	return sum
}

// Refused reports whether any order was refused.
func (p *Plan) Refused() bool {
	for _, o := range p.Orders {
		if o.Status == Refused {
			return true
		}
	}
	return false
}
