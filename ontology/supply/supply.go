// Package supply is the XML content that buyers and sellers of a supply chain exchange.
//
// A negotiation is a few rounds. In each, a [Call] goes down every link from a
// buyer to a seller and an [Offer] comes back. Then an [Award] goes down the
// links that won and a [Confirmation] comes back. A resource describes its free
// capacity in a [Proposal].
//
// Dates in these messages count periods from the start of the negotiation's
// grid. They hold quantities, dates and prices, and nothing of a seller's nets
// or calendars. All types marshal with encoding/xml.
package supply

// Call asks a workflow for its product. A customer's call has Orders; a
// workflow's has Wanted and Reserve.
type Call struct {
	Round int `xml:"round,attr"`
	// Base is the round that this one tries to improve, and Best is the best so
	// far. Both are 0 in the first round, and whenever the orders have changed.
	Best   int     `xml:"best,attr,omitempty"`
	Base   int     `xml:"base,attr,omitempty"`
	Part   string  `xml:"part,attr"`
	Orders []Order `xml:"order"`
	// Wanted are the units that the buyer means to take from this seller. A
	// lot's Price is what the buyer loses for each unit and period of delay.
	Wanted Lots `xml:"wanted,omitempty"`
	// Reserve are units that the buyer takes only if a rival does worse. A
	// Price above 0 marks those that it would take if they came by their date.
	Reserve Lots `xml:"reserve,omitempty"`
	// Begun are those of both lists that go into units on which work has begun, in replanning.
	Begun Lots `xml:"begun,omitempty"`
	// Needs are the same units order by order, for a seller that plans whole lots.
	// A need that comes over several links with one ID is meant once.
	Needs []Order `xml:"need"`
	// Variants are other calls to try in the same exchange, for a seller whose offer has TakesVariants.
	// Each counts as a round: it has the next number, and may become a Base, the Best or the awarded one.
	Variants []Call `xml:"variant" json:",omitempty"`
	// Explain names an earlier round, whose call this one repeats. The seller need
	// not plan: it may repeat its offer, with Remedies. Such a round is never awarded.
	Explain int `xml:"explain,attr,omitempty" json:",omitempty"`
}

// Order is a customer's order, as far as it is meant for one seller.
type Order struct {
	ID       string  `xml:"id,attr"`
	Quantity int     `xml:"quantity,attr"`
	Reserve  int     `xml:"reserve,attr,omitempty"` // further units, in case a rival does worse
	Due      int     `xml:"due,attr"`
	Latest   int     `xml:"latest,attr"`
	Early    float64 `xml:"early,attr"`
	Late     float64 `xml:"late,attr"`
	Flat     bool    `xml:"flat,attr,omitempty"` // the penalty is per unit, not per unit and period

	Complete bool `xml:"complete,attr,omitempty"` // all units leave together
	Priority int  `xml:"priority,attr,omitempty"` // a smaller one counts first, and 0 last
	// Sole says that no other site is called for the order, so that an offer of it will be awarded.
	Sole bool `xml:"sole,attr,omitempty"`
	// For is the customer's order that a need serves.
	For string `xml:"for,attr,omitempty"`
}

// Offer answers a [Call]. Where the dates asked for cannot be met, it is a
// counter-offer. The buyer may take any of the units offered.
type Offer struct {
	Round int `xml:"round,attr"`
	// Refusal says why the seller can deliver nothing at all.
	Refusal string `xml:"refusal,omitempty"`
	// Lots are the dates and unit prices that the seller can keep, also if all its other buyers accept.
	// For a customer they are the soonest that one order alone could have.
	Lots Lots `xml:"lots,omitempty"`
	// Started are further lots, on which work has begun. In replanning, the buyer takes these first.
	Started Lots `xml:"started,omitempty"`
	// Orders answer the call's orders.
	Orders []Share `xml:"order"`
	// Earliest bounds every possible offer: no unit can come sooner or cost less.
	// It comes in a round without a Base, unless it equals Lots.
	Earliest Lots `xml:"earliest,omitempty"`
	// Final says that a call for the same quantities by other dates would bring nothing better.
	Final bool `xml:"final,attr,omitempty"`
	// Searches counts the searches behind the offer, along its longest line of suppliers. With
	// any, many rounds can bring a gain; with many, each round takes long.
	Searches int `xml:"searches,attr,omitempty"`
	// Optimal says that no plan serves the call's orders at a lower penalty plus price.
	Optimal bool `xml:"optimal,attr,omitempty"`
	// Cause is what keeps the last unit from coming sooner.
	Cause *Cause `xml:"cause"`
	// LotSite names the seller's site if that plans whole lots. Its workflows then
	// answer together: Orders has each order or need from those that would deliver it.
	LotSite string `xml:"lot-site,attr,omitempty"`
	// TakesVariants says that the seller and all upstream of it answer a call's variants.
	TakesVariants bool `xml:"takes-variants,attr,omitempty" json:",omitempty"`
	// Variants answer those of the call, in their order.
	Variants []Offer `xml:"variant" json:",omitempty"`
	// Explains tells a customer that a call with Explain would be answered with trial plans.
	Explains bool `xml:"explains,attr,omitempty" json:",omitempty"`
	// Remedies answer a call with Explain: the changes that would make the offer sooner.
	Remedies []Remedy `xml:"remedy" json:",omitempty"`
}

// The kinds of [Cause].
const (
	CauseSupplier = "supplier"
	CauseResource = "resource"
	CauseClosed   = "closed"
	CauseBuffer   = "buffer"
	CausePart     = "part"
	CauseLeadTime = "lead-time"
	CauseOverdue  = "overdue" // the date had passed when the order was planned
	CauseOrders   = "orders"  // other orders go first
)

// Cause names what limits a delivery.
type Cause struct {
	Kind    string `xml:"kind,attr"`
	Subject string `xml:"subject,attr"`        // the supplier, resource, buffer or workflow
	Root    string `xml:"root,attr,omitempty"` // what holds that supplier back, as Text ends
	Text    string `xml:",chardata"`           // a clause for a planner
}

// Share is the units that belong to one order.
type Share struct {
	Order   string `xml:"id,attr"`
	Lots    Lots   `xml:",chardata"`
	Started Lots   `xml:"started,attr,omitempty"` // as in an [Offer]
	Cause   *Cause `xml:"cause"`                  // in an offer that is late, where it differs from the offer's
	// Alone is, in a late offer of a whole lot, the soonest that the order could be had without the others.
	Alone Lots `xml:"alone,attr,omitempty"`
}

// Award takes units of the offer of one round, and says by when each is needed.
type Award struct {
	Round  int     `xml:"round,attr"`
	Orders []Share `xml:"order"`
}

// Confirmation answers an [Award] with the deliveries as planned and their unit prices.
type Confirmation struct {
	Orders []Share `xml:"order"`
}
