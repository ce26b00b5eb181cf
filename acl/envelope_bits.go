package acl

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strconv"
)

// Parameter codes of SC00088.
const (
	layerUserDefined       = 0x00
	layerTo                = 0x02
	layerFrom              = 0x03
	layerRepresentation    = 0x04
	layerComments          = 0x05
	layerPayloadLength     = 0x06
	layerPayloadEncoding   = 0x07
	layerIntendedReceivers = 0x09
	layerReceived          = 0x0A
	layerBehaviour         = 0x0B

	layerAgentParam = 0x05

	stampFrom = 0x02
	stampID   = 0x03
	stampVia  = 0x04

	firstFormCode = 0x10
)

var codedForms = []Representation{BitEfficientForm, StringForm, XMLForm}

// AppendBitEfficient writes e in the form of SC00088, at the end of dst. That
// form needs a stamp on each layer but the first, and has a date on the first alone.
func (e Envelope) AppendBitEfficient(dst []byte) ([]byte, error) {
	if err := e.check(); err != nil {
		return dst, err
	}
	w := bitsWriter{buf: dst}
	for i := len(e) - 1; i >= 0; i-- {
		l := &e[i]
		start := len(w.buf)
		switch {
		case i == 0:
			w.buf = append(w.buf, bitsBaseLayer, 0, 0)
			w.representation(l.Representation)
			w.date(l.Date)
			if l.Received.By != "" {
				w.code(layerReceived)
				w.stamp(&l.Received)
			}
		case l.Received.By == "" || !l.Date.IsZero():
			return dst, errors.New("in the bit-efficient form each layer after the first needs a stamp, and can have no date")
		default:
			w.buf = append(w.buf, bitsExtensionLayer, 0, 0)
			w.stamp(&l.Received)
			if l.Representation != "" {
				w.code(layerRepresentation)
				w.representation(l.Representation)
			}
		}
		w.layerFields(l)
		w.setLength(start)
	}
	return w.result(dst)
}

// A layer's length follows its id in two bytes. If those are zero, it follows them in four.
const (
	shortLengthBytes = 2
	longLengthBytes  = 4
)

func (w *bitsWriter) setLength(start int) {
	length := len(w.buf) - start
	if length <= math.MaxUint16 {
		binary.BigEndian.PutUint16(w.buf[start+1:], uint16(length))
		return
	}
	w.buf = slices.Insert(w.buf, start+1+shortLengthBytes, binary.BigEndian.AppendUint32(nil, uint32(length+longLengthBytes))...)
}

func (w *bitsWriter) representation(form Representation) {
	if i := slices.Index(codedForms, form); i >= 0 {
		w.code(firstFormCode + byte(i))
		return
	}
	w.code(0)
	w.text(string(form))
}

func (w *bitsWriter) field(code byte, text string) {
	if text != "" {
		w.code(code)
		w.text(text)
	}
}

func (w *bitsWriter) layerFields(l *Layer) {
	w.layerAgents(layerTo, l.To)
	if l.From.Name != "" {
		w.code(layerFrom)
		w.layerAgent(&l.From)
	}
	w.field(layerComments, l.Comments)
	if l.PayloadLength > 0 {
		w.code(layerPayloadLength)
		w.digits(strconv.AppendInt(nil, int64(l.PayloadLength), 10))
	}
	w.field(layerPayloadEncoding, l.PayloadEncoding)
	w.layerAgents(layerIntendedReceivers, l.IntendedReceivers)
	w.closeWithParams(l.Params)
}

func (w *bitsWriter) stamp(s *Stamp) {
	w.text(s.By)
	w.date(s.Date)
	w.field(stampFrom, s.From)
	w.field(stampID, s.ID)
	w.field(stampVia, s.Via)
	w.closeWithParams(s.Params)
}

func (w *bitsWriter) closeWithParams(params []Param) {
	for _, p := range params {
		w.code(layerUserDefined)
		w.text(p.Name)
		w.text(p.Value)
	}
	w.code(bitsEnd)
}

func (w *bitsWriter) layerAgents(code byte, list []AID) {
	if len(list) == 0 {
		return
	}
	w.code(code)
	for i := range list {
		w.layerAgent(&list[i])
	}
	w.code(bitsEnd)
}

func (w *bitsWriter) layerAgent(id *AID) {
	w.code(bitsAgent)
	w.text(id.Name)
	if len(id.Addresses) > 0 {
		w.code(bitsAddresses)
		for _, address := range id.Addresses {
			if address != "" && address[0] == bitsEnd {
				w.err = errors.New("the bit-efficient form cannot carry the address " + excerpt(address))
			}
			w.text(address)
		}
		w.code(bitsEnd)
	}
	w.layerAgents(bitsResolvers, id.Resolvers)
	for _, p := range id.Params {
		w.code(layerAgentParam)
		w.text(p.Name)
		w.counted(p.Value)
	}
	w.code(bitsEnd)
}

func parseBitsEnvelope(data []byte) (e Envelope, rest []byte, err error) {
	r := bitsReader{cursor{src: string(data), binary: true}}
	for base := false; !base && r.err == nil; {
		r.countItem()
		start := r.pos
		base = r.takes(bitsBaseLayer)
		if !base {
			r.expect(bitsExtensionLayer, "an envelope id, 0xFD or 0xFE")
		}
		length := r.number(shortLengthBytes)
		if length == 0 {
			length = r.number(longLengthBytes)
		}
		var l Layer
		if base {
			l.Representation = r.representation()
			l.Date = r.date()
		} else {
			l.Received = r.stamp()
		}
		for !r.ends() {
			r.layerField(&l)
		}
		if r.pos-start != length {
			r.failFound(start+1, "an envelope of the "+strconv.Itoa(length)+" bytes declared", strconv.Itoa(r.pos-start))
		}
		e = append(e, l)
	}
	if r.err != nil {
		return nil, nil, r.err
	}
	slices.Reverse(e)
	return e, data[r.pos:], nil
}

func (r *bitsReader) representation() Representation {
	const expected = "an ACL representation"
	switch code := int(r.code(expected)); {
	case code == 0:
		return Representation(r.text())
	case code >= firstFormCode && code < firstFormCode+len(codedForms):
		return codedForms[code-firstFormCode]
	}
	r.refuse(expected)
	return ""
}

func (r *bitsReader) layerField(l *Layer) {
	const expected = "an envelope parameter"
	switch r.code(expected) {
	case layerUserDefined:
		r.countItem()
		l.Params = append(l.Params, Param{r.text(), r.text()})
	case layerTo:
		l.To = r.agents(l.To, r.layerAgent)
	case layerFrom:
		if l.From.Name != "" {
			r.failFound(r.pos-1, "one sender", "a second")
		}
		l.From = r.layerAgent()
	case layerRepresentation:
		l.Representation = r.representation()
	case layerComments:
		l.Comments = r.text()
	case layerPayloadLength:
		start := r.pos
		digits := r.digits()
		n, err := strconv.ParseUint(digits, 10, 31)
		if err != nil {
			r.failFound(start, "a number of bytes", excerpt(digits))
		}
		l.PayloadLength = int(n)
	case layerPayloadEncoding:
		l.PayloadEncoding = r.text()
	case layerIntendedReceivers:
		l.IntendedReceivers = r.agents(l.IntendedReceivers, r.layerAgent)
	case layerReceived:
		l.Received = r.stamp()
	case layerBehaviour: // Reserved by SC00067, with no meaning yet.
		r.anyValue()
	default:
		r.refuse(expected)
	}
}

func (r *bitsReader) stamp() (s Stamp) {
	s.By = r.text()
	if s.By == "" {
		r.refuse("the URL of the platform that received the message")
	}
	s.Date = r.date()
	for !r.ends() {
		const expected = "a field of the stamp"
		switch r.code(expected) {
		case stampFrom:
			s.From = r.text()
		case stampID:
			s.ID = r.text()
		case stampVia:
			s.Via = r.text()
		case layerUserDefined:
			r.countItem()
			s.Params = append(s.Params, Param{r.text(), r.text()})
		default:
			r.refuse(expected)
		}
	}
	return s
}

func (r *bitsReader) layerAgent() (id AID) {
	r.countItem()
	r.expect(bitsAgent, "an agent identifier, 0x02")
	id.Name = r.text()
	r.agentSlots(&id, r.text, r.layerAgent)
	for !r.ends() {
		r.countItem()
		r.expect(layerAgentParam, "a parameter of the agent, or the end marker 0x01")
		id.Params = append(id.Params, Param{r.text(), r.anyValue()})
	}
	return id
}

func (r *bitsReader) anyValue() string {
	switch code := r.code("a string"); code {
	case bitsString:
		return r.text()
	case bitsBytes8, bitsBytes16, bitsBytes32:
		return r.counted(code)
	}
	r.refuse("a string")
	return ""
}
