package acl

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Envelope tells the transport where a message goes (SC00067). Its layers are
// oldest first: a platform that handles the message leaves them as they are,
// and appends one with its stamp and the fields that it changes.
type Envelope []Layer

// Layer is one set of envelope fields. An empty field is absent.
type Layer struct {
	To             []AID
	From           AID
	Comments       string
	Representation Representation
	// PayloadLength counts bytes.
	PayloadLength   int
	PayloadEncoding string
	// Date is by the sender's clock, and from JADE in an unknown zone.
	Date time.Time
	// IntendedReceivers, when set, get the message in place of To.
	IntendedReceivers []AID
	Received          Stamp
	Params            []Param
}

// Stamp records that a platform handled a message. It is absent when By is empty.
type Stamp struct {
	// By and From are transport URLs.
	By, From string
	Date     time.Time
	// ID identifies the message at By, and Via names the transport by which it came.
	ID, Via string
	Params  []Param
}

// Current returns the newest value of each field.
func (e Envelope) Current() Layer {
	if len(e) == 0 {
		return Layer{}
	}
	now := e[0]
	for _, l := range e[1:] {
		if len(l.To) > 0 {
			now.To = l.To
		}
		if l.From.Name != "" {
			now.From = l.From
		}
		override(&now.Comments, l.Comments)
		override(&now.Representation, l.Representation)
		override(&now.PayloadLength, l.PayloadLength)
		override(&now.PayloadEncoding, l.PayloadEncoding)
		if !l.Date.IsZero() {
			now.Date = l.Date
		}
		if len(l.IntendedReceivers) > 0 {
			now.IntendedReceivers = l.IntendedReceivers
		}
		if l.Received.By != "" {
			now.Received = l.Received
		}
	}
	if len(e) > 1 {
		now.Params = e.currentParams()
	}
	return now
}

func (e Envelope) currentParams() (params []Param) {
	place := map[string]int{}
	for _, l := range e {
		for _, p := range l.Params {
			key := strings.ToLower(p.Name)
			if i, ok := place[key]; ok {
				params[i] = p
				continue
			}
			place[key] = len(params)
			params = append(params, p)
		}
	}
	return params
}

func override[T comparable](old *T, value T) {
	var absent T
	if value != absent {
		*old = value
	}
}

// StampedBy reports whether the platform at this URL has handled the message before.
func (e Envelope) StampedBy(url string) bool {
	return url != "" && slices.ContainsFunc(e, func(l Layer) bool { return strings.EqualFold(l.Received.By, url) })
}

// ParseEnvelope reads an envelope in the XML or the bit-efficient form. The
// latter knows its own length, and rest is what follows it: the payload, where
// a transport sends both as one. The envelope does not share data's memory.
func ParseEnvelope(data []byte) (e Envelope, rest []byte, err error) {
	if len(data) > maxBytes {
		return nil, nil, fmt.Errorf("an envelope of more than %d bytes: %w", maxBytes, ErrLimit)
	}
	charset, _ := charsetOf("", data)
	switch {
	case charset != nil:
		data, err = charset.NewDecoder().Bytes(data)
		if err != nil {
			return nil, nil, fmt.Errorf("the envelope is not UTF-16: %w", err)
		}
	case len(data) > 0 && (data[0] == bitsBaseLayer || data[0] == bitsExtensionLayer):
		return parseBitsEnvelope(data)
	}
	e, err = parseXMLEnvelope(string(data), charset != nil)
	return e, nil, err
}

func (e Envelope) check() error {
	if len(e) == 0 {
		return errors.New("the envelope has no layer")
	}
	c := checker{items: len(e)}
	for i := range e {
		l := &e[i]
		if l.PayloadLength < 0 {
			return errors.New("the payload length is negative")
		}
		if l.From.Name != "" {
			c.agent(&l.From, 1)
		}
		c.agents(l.To, 1)
		c.agents(l.IntendedReceivers, 1)
		c.items += len(l.Params) + len(l.Received.Params)
	}
	return c.result()
}
