package wire

import (
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

const (
	// LongestReceipt is the most bytes that a seller keeps with one commit or cancel.
	LongestReceipt = 256 << 10
	// MostGaps is how many one query may name.
	MostGaps = 32
	// receiptTime sorts as text.
	receiptTime = "20060102T150405.000Z"
)

// Receipt is a customer's own record of a commit or a cancel, which a seller keeps for it. As text it
// is one line: the customer's token, the time by the customer's clock, and a part that only the customer can read.
type Receipt string

// NewReceipt returns a desk's receipt of now.
func NewReceipt(desk acl.AID, sealed string) Receipt {
	return Receipt(ReceiptKey(desk, time.Now()) + " " + sealed)
}

// ReceiptKey returns how a desk's receipts of a time begin. The keys of one desk sort by time.
func ReceiptKey(desk acl.AID, at time.Time) string {
	return StableID(desk.Name) + "/" + at.UTC().Format(receiptTime)
}

// Split returns the receipt's key and its sealed part, or false if it has not that form.
func (r Receipt) Split() (key, sealed string, ok bool) {
	key, sealed, ok = strings.Cut(string(r), " ")
	return key, sealed, ok && len(key) == len(ReceiptKey(acl.AID{}, time.Time{}))
}

// KeptReceipt is a receipt as its keeper hands it back.
type KeptReceipt struct {
	Receipt  Receipt `json:"receipt"`
	Contract string  `json:"contract"`
	// Failed are the orders whose commit has come to nothing, with no later receipt to say so.
	Failed []string `json:"failed,omitempty"`
}

// Gap is the time from a desk's last stored decision to its next start. Any later receipt within it is of a decision that the desk has lost.
type Gap struct {
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
}
