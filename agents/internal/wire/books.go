package wire

import (
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

const (
	// BooksService is that of an agent who compares contracts for a site or a desk. It is named after that.
	BooksService = "supply-chain-books"
	// BooksProtocol marks a query-ref with a [BooksQuery], and a request with a [BooksRequest]. Both are JSON.
	BooksProtocol = "supply-chain-books"
)

// BooksQuery asks a clerk what its agents have on record with the asker's site.
type BooksQuery struct {
	// Agents and Contracts are those that the asker has on record with the clerk's site.
	Agents    []string `json:"agents,omitempty"`
	Contracts []string `json:"contracts,omitempty"`
	// Gaps, if there are any, ask only for the asker's receipts of those times, and After for the next page.
	Gaps  []Gap  `json:"gaps,omitempty"`
	After string `json:"after,omitempty"`
}

// BooksAnswer has all open contracts with the asker's site, and the archived ones that were asked for.
type BooksAnswer struct {
	// Agents are those of the query that the clerk speaks for.
	Agents []string `json:"agents,omitempty"`
	Shares []Share  `json:"shares,omitempty"`
	// Receipts answer a query with gaps. Next is set if there are more.
	Receipts []KeptReceipt `json:"receipts,omitempty"`
	Next     string        `json:"next,omitempty"`
}

// BooksRequest asks a clerk to compare with the sender in turn, so that both know of a difference.
type BooksRequest struct {
	Repair bool `json:"repair,omitempty"`
}

// Share is a [multilevel.PartnerRecord] with the agent that has it. Agents go by their full names.
type Share struct {
	Agent     string   `json:"agent"`
	Partner   string   `json:"partner"`
	Contract  string   `json:"contract"`
	Bought    bool     `json:"bought,omitempty"`
	Firm      []string `json:"firm,omitempty"`
	Unsettled []string `json:"unsettled,omitempty"`
	// Withdrawn says that the agent has left the unsettled lots by force, with its customer's knowledge.
	Withdrawn bool `json:"withdrawn,omitempty"`
}

// SharesOf returns a party's shares, with the archived ones among the contracts.
func SharesOf(agent acl.AID, party *Party, contracts []string) ([]Share, error) {
	own, err := party.PartnerRecords(contracts...)
	shares := make([]Share, len(own))
	for i, s := range own {
		shares[i] = Share{Agent: agent.Name, Partner: s.Partner.Name, Contract: s.Contract, Bought: s.Bought, Firm: s.Firm, Unsettled: s.Unsettled}
	}
	return shares, err
}

// Unmatched is an order's part in a contract that one agent has as firm, and its partner not at all.
type Unmatched struct {
	Agent, Partner  string
	Contract, Order string
	Bought          bool // by Agent
}

// Alert returns what a buyer tells its customer of a contract that its seller lacks.
func (u Unmatched) Alert(repair bool) multilevel.Alert {
	alert := multilevel.Alert{Contract: u.Contract, Lots: []string{u.Order}}
	_, site := SplitName(acl.AID{Name: u.Partner})
	alert.Reason = site + " has no record of its contract"
	if !repair {
		alert.Code = AlertDiffer
	}
	return alert
}
