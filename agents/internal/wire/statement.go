package wire

import (
	"encoding/xml"
	"fmt"
	"slices"
)

// Statement is what a workflow tells the customer of its part in the plan.
type Statement struct {
	Contracts []Contract    `xml:"contract" json:"contracts,omitempty"` // those in which it buys
	Schedules []Schedule    `xml:"runs" json:"runs,omitempty"`
	Purchases []Purchase    `xml:"purchase" json:"purchases,omitempty"`
	Stock     []StockChange `xml:"stock" json:"stock,omitempty"`
	Searches  []Search      `xml:"search" json:"-"`
}

// ReadChain adds a bid's statements to s.
func (s *Statement) ReadChain(chain []byte) error {
	var all struct {
		Statements []Statement `xml:"statement"`
	}
	if err := xml.Unmarshal(slices.Concat([]byte(chainOpens), chain, []byte(chainCloses)), &all); err != nil {
		return fmt.Errorf("the statements cannot be read: %w", err)
	}
	for _, other := range all.Statements {
		s.Contracts = append(s.Contracts, other.Contracts...)
		s.Schedules = append(s.Schedules, other.Schedules...)
		s.Purchases = append(s.Purchases, other.Purchases...)
		s.Stock = append(s.Stock, other.Stock...)
		s.Searches = append(s.Searches, other.Searches...)
	}
	return nil
}
