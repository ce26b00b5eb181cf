package wire

import (
	"context"
	"errors"
	"slices"
	"time"
)

// Enquiry asks a resource for its proposal, and a workflow for the grain of its chain's times.
type Enquiry struct {
	From  time.Time `xml:"from,attr"`
	Until time.Time `xml:"until,attr"`
	// Reference stands for the customer, whose name the chain need not know.
	Reference string `xml:"reference,attr"`
	// Rank is the sender's distance from the customer.
	Rank     int       `xml:"rank,attr"`
	Quote    bool      `xml:"quote,attr,omitempty"`
	Replaces *Replaced `xml:"replaces"`
	// AlsoReplaces are further ones. The first release would miss them, so they go only to chains that answer with FineGrid.
	AlsoReplaces []Replaced `xml:"also-replaces"`
	// Replay says that new runs may lie in the past.
	Replay bool `xml:"replay,attr,omitempty"`
	// Lots asks the customer's own sellers to plan whole lots, as complete deliveries and priorities need.
	Lots bool `xml:"lots,attr,omitempty"`
	// Within, if set, is the time after which each search ends with its best plan so far.
	Within time.Duration `xml:"within-nanoseconds,attr,omitempty"`
	// Operations are the asking workflow's. Only the resources of its own site are told them.
	Operations []string `xml:"operation"`
	// Optimizer tells a resource who will ask for the site's turns, unless that is SITE.optimizer.
	Optimizer string `xml:"optimizer,attr,omitempty"`
}

// Replaced is an order that is being planned again. Its capacity counts as
// free, and the customer cancels it once the new contract is committed.
type Replaced struct {
	Contract string    `xml:"contract,attr"`
	Order    string    `xml:"order,attr"`
	Now      time.Time `xml:"now,attr"` // runs that start before it stay put
	// Keep asks that all runs stay put, but those of workflows that an outage touches or delays.
	Keep bool `xml:"keep,attr,omitempty"`
	// Unpinned says that no plan was found with the pinned runs and the frozen times, so those give way.
	Unpinned bool `xml:"unpinned,attr,omitempty"`
	// Safe says that the customer knows of no risk to the order.
	Safe     bool `xml:"safe,attr,omitempty"`
	Revision int  `xml:"revision,attr,omitempty"` // of the old plan
}

// EnquiryOf returns the enquiry of a job's first round.
func EnquiryOf(j *Job) (Enquiry, error) {
	requests := j.Requests()
	if len(requests) == 0 || slices.ContainsFunc(requests, func(r Request) bool { return r.Task.Enquiry == nil }) {
		return Enquiry{}, errors.New("a negotiation must begin with an enquiry")
	}
	e := *requests[0].Task.Enquiry
	const mostYears = 300 // bounds the work of listing weekly shifts
	if limit := e.From.AddDate(mostYears, 0, 0); e.Until.After(limit) {
		e.Until = limit
	}
	return e, nil
}

// AwaitAward waits out the rounds, for a party that has made its one proposal.
func AwaitAward(ctx context.Context, j *Job) (err error) {
	for err == nil && !j.Awarded() {
		err = j.ProposeEach(ctx, func(Request) (Bid, error) { return Bid{}, errors.New("the proposal has been made") })
	}
	return err
}
