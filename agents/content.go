package agents

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/bargain"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

const ontologyName = "supply-chain"

type (
	party   = multilevel.Party[task, bid]
	job     = multilevel.Job[task, bid]
	request = multilevel.Request[task]
	deal    = multilevel.Contract[task]
)

const (
	// A round may take long on a large chain. Patience is what notices a dead partner.
	roundTimeout = 10 * time.Minute
	patience     = 15 * time.Second
	maxDepth     = 1000
)

func partyConfig(name string) multilevel.Config[task, bid] {
	return multilevel.Config[task, bid]{
		Ontology: ontologyName, Language: ontology.XML, Name: name,
		Timeout: roundTimeout, Patience: patience, MaxDepth: maxDepth,
	}
}

// task is all that goes from a buyer to a seller. A survey's is empty. The first
// round carries an enquiry, later rounds a call, and the award an award for a
// workflow or a booking for a resource.
type task struct {
	Enquiry *enquiry      `xml:"enquiry"`
	Grid    *grid         `xml:"grid"`
	Call    *supply.Call  `xml:"call"`
	Award   *supply.Award `xml:"award"`
	Booking *booking      `xml:"booking"`
}

// enquiry asks a resource for its proposal, and a workflow for the grain of its chain's times.
type enquiry struct {
	From  time.Time `xml:"from,attr"`
	Until time.Time `xml:"until,attr"`
	// Reference stands for the customer, whose name the chain need not know.
	Reference string `xml:"reference,attr"`
	// Rank is the sender's distance from the customer.
	Rank     int       `xml:"rank,attr"`
	Quote    bool      `xml:"quote,attr,omitempty"`
	Replaces *replaced `xml:"replaces"`
}

// replaced is an order that is being planned again. Its capacity counts as
// free, and the customer cancels it once the new contract is committed.
type replaced struct {
	Contract string    `xml:"contract,attr"`
	Order    string    `xml:"order,attr"`
	Now      time.Time `xml:"now,attr"` // runs that start before it stay put
	// Keep asks that all runs stay put, but those of workflows that an outage touches or delays.
	Keep bool `xml:"keep,attr,omitempty"`
}

type grid struct {
	Start  time.Time     `xml:"start,attr" json:"start"`
	Period time.Duration `xml:"nanoseconds,attr" json:"period"`
	Now    int           `xml:"now,attr,omitempty" json:"now,omitempty"`
}

func (g grid) at(period int) time.Time { return bargain.Grid(g).At(period) }
func (g grid) period(t time.Time) int  { return int(t.Sub(g.Start) / g.Period) }

// booking is the work that a workflow awards to a resource.
type booking struct {
	Reference string     `xml:"reference,attr"`
	Quote     bool       `xml:"quote,attr,omitempty"`
	Schedules []schedule `xml:"runs"`
}

// bid is all that goes from a seller to a buyer.
type bid struct {
	// Unsettled says that capacity is held for other negotiations, which may yet give it back.
	Unsettled bool          `xml:"unsettled,attr,omitempty"`
	Grain     time.Duration `xml:"grain-nanoseconds,attr,omitempty"`
	// Effort is the seller's, by which the customer scales its rounds.
	Effort float64 `xml:"effort,attr,omitempty"`
	// Touched is when an outage, here or further up, first stops a run of the order that is being replaced.
	Touched *time.Time `xml:"touched,attr,omitempty"`
	// Shared says that several sites plan on the resource in this negotiation, and must take turns.
	Shared       bool                 `xml:"shared,attr,omitempty"`
	Private      bool                 `xml:"private,attr,omitempty"`
	Proposal     *supply.Proposal     `xml:"proposal"`
	Offer        *supply.Offer        `xml:"offer"`
	Confirmation *supply.Confirmation `xml:"confirmation"`
	// Chain is the statements of the seller and of all above it. Each level passes
	// them on as text, since reading them there would take quadratic time.
	Chain []byte `xml:"-"`
}

// These have no methods, and so marshal as plain structs.
type (
	taskXML task
	bidXML  bid
)

const (
	chainOpens  = "<chain>"
	chainCloses = "</chain>"
	bidCloses   = "</bid>"
	emptyTask   = "<task/>"
)

func (t task) MarshalText() ([]byte, error) {
	if t == (task{}) {
		return []byte(emptyTask), nil
	}
	return marshal("task", taskXML(t))
}

func (t *task) UnmarshalText(text []byte) error {
	if string(text) == emptyTask {
		return nil
	}
	if err := xml.Unmarshal(text, (*taskXML)(t)); err != nil {
		return err
	}
	dated := t.Call != nil || t.Award != nil || t.Booking != nil
	if dated && t.Grid == nil || t.Grid != nil && (t.Grid.Period <= 0 || t.Grid.Now < 0) {
		return errors.New("a call, an award or a booking needs a grid with a period")
	}
	return nil
}

func (b bid) MarshalText() ([]byte, error) {
	text, err := marshal("bid", bidXML(b))
	if err != nil || len(b.Chain) == 0 {
		return text, err
	}
	return slices.Concat(bytes.TrimSuffix(text, []byte(bidCloses)), []byte(chainOpens), b.Chain, []byte(chainCloses+bidCloses)), nil
}

func (b *bid) UnmarshalText(text []byte) error {
	from, to := bytes.Index(text, []byte(chainOpens)), bytes.LastIndex(text, []byte(chainCloses))
	if from < 0 || to < from {
		return xml.Unmarshal(text, (*bidXML)(b))
	}
	b.Chain = bytes.Clone(text[from+len(chainOpens) : to])
	return xml.Unmarshal(append(bytes.Clone(text[:from]), text[to+len(chainCloses):]...), (*bidXML)(b))
}

// writers saves the 4 KiB buffer that an encoder makes for each of many small messages.
var writers = sync.Pool{New: func() any { return bufio.NewWriter(nil) }}

func marshal[V any](root string, v V) ([]byte, error) {
	var text bytes.Buffer
	w := writers.Get().(*bufio.Writer)
	w.Reset(&text)
	err := xml.NewEncoder(w).EncodeElement(v, xml.StartElement{Name: xml.Name{Local: root}})
	w.Reset(nil)
	writers.Put(w)
	return text.Bytes(), err
}
