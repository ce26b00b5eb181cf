package acl

import (
	"slices"
	"strconv"
)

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
