// Package wire is what the supply chain's agents say to each other, and how they name and find each other.
//
// Between a buyer and a seller go a [Task] and a [Bid], in XML. Partners run
// other releases, so these may only gain optional parts. Between a workflow and
// its optimizer go a [Step] and its [Result], in JSON.
package wire

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// Ontology is that of every message, and of every service in the DF.
const Ontology = "supply-chain"

// The multi-level contract net, with the supply chain's content.
type (
	// Party is a [multilevel.Party] of the supply chain.
	Party = multilevel.Party[Task, Bid]
	// Job is a [multilevel.Job] of the supply chain.
	Job = multilevel.Job[Task, Bid]
	// Request is a [multilevel.Request] of the supply chain.
	Request = multilevel.Request[Task]
	// Deal is a [multilevel.Contract] of the supply chain.
	Deal = multilevel.Contract[Task]
)

// Limits of every negotiation.
const (
	// A round may take long on a large chain. Patience is what notices a dead partner.
	RoundTimeout = 10 * time.Minute
	Patience     = 15 * time.Second
	maxDepth     = 1000
)

// PartyConfig returns what all parties have in common. The name is for refusals.
func PartyConfig(name string) multilevel.Config[Task, Bid] {
	return multilevel.Config[Task, Bid]{
		Ontology: Ontology, Language: ontology.XML, Name: name,
		Timeout: RoundTimeout, Patience: Patience, MaxDepth: maxDepth,
	}
}

// HasLot reports whether an order is among a contract's lots, which are sorted.
func HasLot(lots []string, order string) bool {
	_, found := slices.BinarySearch(lots, order)
	return found
}

// OrdersOf returns the ids of the shares' orders, sorted.
func OrdersOf(shares []supply.Share) []string {
	orders := make([]string, len(shares))
	for i, share := range shares {
		orders[i] = share.Order
	}
	slices.Sort(orders)
	return slices.Compact(orders)
}

// FirstError prefers a lasting refusal to a clash, which would only bring the same winner back.
func FirstError(answers []multilevel.Offer[Bid]) (first error) {
	for _, answer := range answers {
		if answer.Err != nil && !errors.Is(answer.Err, multilevel.ErrBusy) {
			return answer.Err
		}
		first = cmp.Or(first, answer.Err)
	}
	return first
}

// IsContended reports whether an answer might be better once other negotiations have settled.
func IsContended(answer multilevel.Offer[Bid]) bool {
	return answer.Bid.Unsettled || errors.Is(answer.Err, multilevel.ErrBusy)
}

// Finite keeps out of JSON what it cannot hold.
func Finite(x float64) float64 {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return 0
	}
	return x
}

// writers saves the 4 KiB buffer that an encoder makes for each of many small messages.
var writers = sync.Pool{New: func() any { return bufio.NewWriter(nil) }}

// Marshal returns v as an XML element.
func Marshal[V any](root string, v V) ([]byte, error) {
	var text bytes.Buffer
	w := writers.Get().(*bufio.Writer)
	w.Reset(&text)
	err := xml.NewEncoder(w).EncodeElement(v, xml.StartElement{Name: xml.Name{Local: root}})
	w.Reset(nil)
	writers.Put(w)
	return text.Bytes(), err
}
