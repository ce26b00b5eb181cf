package multilevel

// link is a job's conversation with one supplier.
type link struct {
	peer
	step     int
	proposal string // the reply-with of its last bid
	state    linkState
	terms    terms
	lots     lots   // set once it does hold
	task     string // the award's content, which a plain responder gets only at the commit
	unpacks  bool   // its last answer said that it takes packed content
	ended    error  // why the conversation is over
}

func (l *link) alive() bool { return l != nil && l.ended == nil }

// linkState decides what a supplier must be sent when its conversation ends.
type linkState uint8

const (
	// linkIdle has no bid open, and needs nothing.
	linkIdle linkState = iota
	// linkBidding waits for a reject or an award.
	linkBidding
	// linkAwarded may hold, and needs a cancel.
	linkAwarded
)

func biddingIf(open bool) linkState {
	if open {
		return linkBidding
	}
	return linkIdle
}
