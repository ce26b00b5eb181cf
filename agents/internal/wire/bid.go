package wire

import (
	"bytes"
	"encoding/xml"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Bid is all that goes from a seller to a buyer.
type Bid struct {
	// Unsettled says that capacity is held for other negotiations, which may yet give it back.
	Unsettled bool          `xml:"unsettled,attr,omitempty"`
	Grain     time.Duration `xml:"grain-nanoseconds,attr,omitempty"`
	// Effort is the seller's, by which the customer scales its rounds.
	Effort float64 `xml:"effort,attr,omitempty"`
	// FirstDisruption is when an outage, here or upstream, first stops a run of the order that is being replaced.
	FirstDisruption *time.Time `xml:"touched,attr,omitempty"`
	// Shared says that several sites plan on the resource in this negotiation, and must take turns.
	Shared bool `xml:"shared,attr,omitempty"`
	// Brief says that the proposal has no calendar, and only the activities that
	// were asked for. Another workflow of the buyer's site has the whole of it.
	Brief   bool `xml:"brief,attr,omitempty"`
	Private bool `xml:"private,attr,omitempty"`
	// FineGrid says that the seller and all upstream of it can plan on far more periods than the first release.
	FineGrid bool `xml:"fine-grid,attr,omitempty"`
	// LastOutage is when the latest outage behind a resource's proposal was reported.
	LastOutage *time.Time `xml:"last-outage,attr,omitempty"`
	// Groups, Sequence and Supply go to the own site only.
	Groups       []string             `xml:"group"`
	Sequence     *Sequence            `xml:"sequence"`
	Supply       *Supply              `xml:"supply"`
	Proposal     *supply.Proposal     `xml:"proposal"`
	Offer        *supply.Offer        `xml:"offer"`
	Confirmation *supply.Confirmation `xml:"confirmation"`
	// Chain is the statements of the seller and of all upstream of it. Each level passes
	// them on as text, since reading them there would take quadratic time.
	Chain []byte `xml:"-"`
}

// bidXML has no methods, and so marshals as a plain struct.
type bidXML Bid

const (
	chainOpens  = "<chain>"
	chainCloses = "</chain>"
	bidCloses   = "</bid>"
)

// MarshalText implements [encoding.TextMarshaler].
func (b Bid) MarshalText() ([]byte, error) {
	text, err := Marshal("bid", bidXML(b))
	if err != nil || len(b.Chain) == 0 {
		return text, err
	}
	return slices.Concat(bytes.TrimSuffix(text, []byte(bidCloses)), []byte(chainOpens), b.Chain, []byte(chainCloses+bidCloses)), nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (b *Bid) UnmarshalText(text []byte) error {
	from, to := bytes.Index(text, []byte(chainOpens)), bytes.LastIndex(text, []byte(chainCloses))
	if from < 0 || to < from {
		return xml.Unmarshal(text, (*bidXML)(b))
	}
	b.Chain = bytes.Clone(text[from+len(chainOpens) : to])
	return xml.Unmarshal(append(bytes.Clone(text[:from]), text[to+len(chainCloses):]...), (*bidXML)(b))
}
