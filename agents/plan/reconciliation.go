package plan

// Reconciliation is the result of comparing contracts with partners.
type Reconciliation struct {
	Differences []Difference `json:"differences"`
	// Repaired are the differences that a repair has just removed.
	Repaired []Difference `json:"repaired"`
	// Unreached are the partners that did not answer.
	Unreached []string `json:"unreached"`
	// Unsupported are the partners that run a release which cannot compare.
	Unsupported []string `json:"unsupported"`
}

// Difference is a contract that only one of its two parties has.
type Difference struct {
	Order string `json:"order"`
	// Negotiation tells an order's contracts from those of its earlier plans.
	Negotiation string `json:"negotiation"`
	Buyer       string `json:"buyer"`
	Seller      string `json:"seller"`
	// MissingAt is "buyer" or "seller".
	MissingAt string `json:"missing_at"`
}

// String says the difference in words.
func (d Difference) String() string {
	if d.MissingAt == "buyer" {
		return d.Seller + " has sold to " + d.Buyer + ", who has no such contract"
	}
	return d.Buyer + " has bought from " + d.Seller + ", who has no such contract"
}
