package acl

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

type bitsWriter struct {
	buf []byte
	err error
}

func (w *bitsWriter) code(code byte) { w.buf = append(w.buf, code) }

func (w *bitsWriter) result(before []byte) ([]byte, error) {
	if w.err != nil {
		return before, w.err
	}
	return w.buf, nil
}

func (w *bitsWriter) text(s string) {
	if strings.IndexByte(s, 0) >= 0 {
		w.err = fmt.Errorf("the bit-efficient form cannot carry the value %s", excerpt(s))
	}
	w.buf = append(append(w.buf, s...), 0)
}

func (w *bitsWriter) counted(s string) {
	switch n := len(s); {
	case n <= math.MaxUint8:
		w.buf = append(w.buf, bitsBytes8, byte(n))
	case n <= math.MaxUint16:
		w.buf = binary.BigEndian.AppendUint16(append(w.buf, bitsBytes16), uint16(n))
	default:
		w.buf = binary.BigEndian.AppendUint32(append(w.buf, bitsBytes32), uint32(n))
	}
	w.buf = append(w.buf, s...)
}

// digits packs decimal digits, and pads with a nibble or a byte.
func (w *bitsWriter) digits(text []byte) {
	for ; len(text) >= 2; text = text[2:] {
		w.code((text[0]-'0'+1)<<nibbleBits | (text[1] - '0' + 1))
	}
	if len(text) == 1 {
		w.code((text[0] - '0' + 1) << nibbleBits)
	} else {
		w.code(0)
	}
}

func (w *bitsWriter) date(t time.Time) {
	var buffer [dateLength + len("Z")]byte
	text := AppendDate(buffer[:0], t)
	w.code(bitsDate | bitsDateDesignator)
	w.digits(append(text[:timeMark], text[timeMark+1:dateLength]...))
	w.code('Z')
}

func appendBits(dst []byte, m *Message) ([]byte, error) {
	w := bitsWriter{buf: append(dst, bitsPlain, bitsVersion)}
	act := slices.Index(acts, m.Performative)
	w.code(byte(act + 1))
	if act < 0 {
		w.word(string(m.Performative))
	}
	if m.Sender.Name != "" {
		w.code(byte(paramSender))
		w.agent(&m.Sender)
	}
	w.agents(byte(paramReceiver), m.Receivers)
	w.agents(byte(paramReplyTo), m.ReplyTo)
	if m.Content != "" {
		w.code(byte(paramContent))
		w.counted(m.Content)
	}
	for _, id := range textParams {
		value := *m.textField(id)
		if value == "" {
			continue
		}
		w.code(byte(id))
		if id == paramProtocol {
			w.word(value)
		} else {
			w.expression(value)
		}
	}
	if !m.ReplyBy.IsZero() {
		w.code(byte(paramReplyBy))
		w.date(m.ReplyBy)
	}
	w.params(byte(paramOther), m.Params)
	w.code(bitsEnd)
	return w.result(dst)
}

// word writes s where the grammar wants a word. One that is none goes as a string, as in the string form.
func (w *bitsWriter) word(s string) {
	if s == "" || !isToken(s) {
		w.counted(s)
		return
	}
	w.buf = append(append(append(w.buf, bitsWord), s...), 0)
}

func (w *bitsWriter) expression(s string) {
	switch {
	case isWord(s):
		w.word(s)
	case s != "" && s[0] != '"' && s[0] != '#' && strings.IndexByte(s, 0) < 0:
		w.code(bitsString)
		w.text(s)
	default:
		w.counted(s)
	}
}

func (w *bitsWriter) agents(code byte, list []AID) {
	if len(list) == 0 {
		return
	}
	w.code(code)
	for i := range list {
		w.agent(&list[i])
	}
	w.code(bitsEnd)
}

func (w *bitsWriter) agent(id *AID) {
	w.code(bitsAgent)
	w.word(id.Name)
	if len(id.Addresses) > 0 {
		w.code(bitsAddresses)
		for _, address := range id.Addresses {
			w.word(address)
		}
		w.code(bitsEnd)
	}
	w.agents(bitsResolvers, id.Resolvers)
	w.params(bitsAgentParam, id.Params)
	w.code(bitsEnd)
}

func (w *bitsWriter) params(code byte, params []Param) {
	for _, p := range params {
		w.code(code)
		w.word(userName(p.Name))
		w.expression(p.Value)
	}
}
