package supply

// Remedy is a change at a seller, or further up its chain, with the dates that a trial plan with it has found.
type Remedy struct {
	// Change is a phrase such as "one more unit of saw at mill". It is the same on every link that the change affects.
	// Without one, the dates are those that the work itself allows, with every resource free and every part at hand.
	Change string `xml:"change,attr,omitempty"`
	// Breadth is 0 for a change that lifts a single limit. The more it lifts at once, the higher this is, and the less it says.
	Breadth int   `xml:"breadth,attr,omitempty"`
	Cause   Cause `xml:"cause"`
	// Lots and Orders stand for those of the [Offer], the started ones included. An order that is left out keeps its dates.
	Lots   Lots    `xml:"lots,omitempty"`
	Orders []Share `xml:"order"`
}
