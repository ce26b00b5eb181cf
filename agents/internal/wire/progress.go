package wire

import "time"

// ProgressProtocol marks a [Progress]. The first release leaves such a message unread.
const ProgressProtocol = "supply-chain-progress"

// Progress is what a workflow tells the customer that it sells to, once its shop floor reports on an order.
// With neither Working nor Arrives, the order goes by the clock.
type Progress struct {
	Contract string `xml:"contract,attr" json:"-"`
	Order    string `xml:"order,attr" json:"-"`
	// Working says that a run has been reported as started, and not yet as finished.
	Working bool `xml:"working,attr,omitempty" json:"working,omitempty"`
	// Arrives is set once the last runs are reported as finished, to when the units are at the customer.
	Arrives *time.Time `xml:"arrives,attr,omitempty" json:"arrives,omitempty"`
}
