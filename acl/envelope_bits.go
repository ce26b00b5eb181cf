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
