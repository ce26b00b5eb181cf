// Package management is the FIPA agent management ontology (SC00023): what is
// said to an AMS or a DF, and what they answer. Packages ams and df speak it
// for you; use it to build such messages yourself, or to tell their errors apart.
//
// Each description is also a search template, in which an empty field matches anything.
package management

import (
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// Ontology is the name that management messages carry. JADE's DF wants these
// capitals; compare it ignoring letter case.
const Ontology = "FIPA-Agent-Management"

// State is an agent's place in the life cycle.
type State string

// The states that an AMS reports.
const (
	Initiated State = "initiated"
	Active    State = "active"
	Suspended State = "suspended"
	Waiting   State = "waiting"
	Transit   State = "transit"
)

// AMSDescription is an agent's entry in the white pages.
type AMSDescription struct {
	_         struct{} `sl:"ams-agent-description"`
	Name      acl.AID  `json:"name"`
	Ownership string   `json:"ownership,omitempty"`
	State     State    `json:"state,omitempty"`
}

// DFDescription is an agent's entry in the yellow pages.
type DFDescription struct {
	_          struct{}  `sl:"df-agent-description"`
	Name       acl.AID   `json:"name"`
	Services   []Service `sl:",set" json:"services,omitempty"`
	Protocols  []string  `sl:",set" json:"protocols,omitempty"`
	Ontologies []string  `sl:",set" json:"ontologies,omitempty"`
	Languages  []string  `sl:",set" json:"languages,omitempty"`
	// LeaseTime is when the entry lapses. The zero time means never.
	LeaseTime time.Time `json:"lease-time,omitzero"`
}

// Service is something that an agent offers.
type Service struct {
	_          struct{}   `sl:"service-description"`
	Name       string     `json:"name,omitempty"`
	Type       string     `json:"type,omitempty"`
	Ownership  string     `json:"ownership,omitempty"`
	Protocols  []string   `sl:",set" json:"protocols,omitempty"`
	Ontologies []string   `sl:",set" json:"ontologies,omitempty"`
	Languages  []string   `sl:",set" json:"languages,omitempty"`
	Properties []Property `sl:",set" json:"properties,omitempty"`
}

// Property returns the value of the service's first property of this name, or the zero Term.
func (s Service) Property(name string) sl.Term {
	for _, p := range s.Properties {
		if p.Name == name {
			return p.Value
		}
	}
	return sl.Term{}
}

// Property is a named fact about a service. In a template, one without a value matches any value.
type Property struct {
	Name  string  `sl:",required" json:"name"`
	Value sl.Term `json:"value,omitzero"`
}

// Constraints bound a search.
type Constraints struct {
	_ struct{} `sl:"search-constraints"`
	// MaxDepth is how many steps of federation the search may take.
	MaxDepth int `sl:",omitempty"`
	// MaxResults is 1 when absent, and a negative number means all.
	MaxResults *int
	// SearchID lets federated DFs notice a search that comes round again.
	SearchID string
}

// Platform describes an agent platform.
type Platform struct {
	_        struct{}          `sl:"ap-description"`
	Name     string            `json:"name"`
	Services []PlatformService `sl:"ap-services,set" json:"ap-services,omitempty"`
}

// PlatformService is something that a platform offers, such as a message transport.
type PlatformService struct {
	_         struct{} `sl:"ap-service"`
	Name      string   `json:"name"`
	Type      string   `json:"type"`
	Addresses []string `json:"addresses,omitempty"`
}
