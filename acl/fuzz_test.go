package acl

import (
	"encoding/json"
	"testing"
	"time"
)

// fuzzForm checks that whatever can be read and written again means the same the second time.
func fuzzForm(f *testing.F, form Representation, seeds ...string) {
	full, _ := Append(nil, form, everyParameter())
	for _, seed := range append(seeds, string(full)) {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Unmarshal(form, data)
		if err != nil {
			return
		}
		m.ReplyBy = clampToWire(m.ReplyBy)
		for _, other := range forms {
			written, err := Append(nil, other, m)
			if err != nil {
				continue
			}
			again, err := Unmarshal(other, written)
			if err != nil {
				t.Fatalf("%q: %v", written, err)
			}
			same(t, string(other), again, m)
		}
	})
}

// clampToWire drops what a date that was relative or local has beyond the years and milliseconds of the written form.
func clampToWire(t time.Time) time.Time {
	t, _ = ParseDate(FormatDate(t), t)
	return t
}

func FuzzString(f *testing.F) {
	fuzzForm(f, StringForm, `(a :content #2"ab :X-a (b "c\"" (1)) :reply-by +00000000T011500035)`,
		`(a :X-JADE-Encoding Base64 :content "AP8=" :sender (agent-identifier :name a :resolvers (sequence (agent-identifier :name b :k v))))`)
}

func FuzzXML(f *testing.F) {
	fuzzForm(f, XMLForm, `<?xml version="1.0" encoding="latin1"?><!DOCTYPE a>`+inXML(`<content>&#233;<![CDATA[a]]><!--b--></content><X-a>b</X-a>`),
		inXML(`<receiver><agent-identifier><name id="a"/><b c='d'>e</b></agent-identifier><agent-identifier><name refid="a"/></agent-identifier></receiver>`))
}

func FuzzBitEfficient(f *testing.F) {
	fuzzForm(f, BitEfficientForm, inBits("\x09\x70a\x00\x72\x20\x54s\x00\x40"), "\xfb\x10\x00\x10a\x00\x09\x11\x00\x04\x14\"b\"\x00\x01")
}

func FuzzJSON(f *testing.F) {
	full, _ := json.Marshal(everyParameter())
	f.Add(full)
	f.Add([]byte(`{"receiver":"a","content-base64":"AP8=","sender":{"name":"\u00e9","resolvers":["b"],"X-a":null}}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		var m, again Message
		if m.UnmarshalJSON(data) != nil || m.check() != nil {
			return
		}
		if m.ReplyBy = clampToWire(m.ReplyBy); m.Sender.Name == "" {
			m.Sender = AID{}
		}
		written, err := json.Marshal(m)
		if err == nil {
			err = json.Unmarshal(written, &again)
		}
		if err != nil {
			t.Fatalf("%s: %v", written, err)
		}
		same(t, "JSON", again, m)
	})
}

func fuzzEnvelope(f *testing.F, write func(Envelope, []byte) ([]byte, error)) {
	seed, _ := write(twoLayers(), nil)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		e, _, err := ParseEnvelope(data)
		if err != nil {
			return
		}
		for i := range e {
			e[i].Date, e[i].Received.Date = clampToWire(e[i].Date), clampToWire(e[i].Received.Date)
		}
		written, err := write(e, nil)
		if err != nil {
			return
		}
		again, _, err := ParseEnvelope(written)
		if err != nil {
			t.Fatalf("%q: %v", written, err)
		}
		same(t, "envelope", again, e)
		same(t, "current", again.Current(), e.Current())
	})
}

func FuzzXMLEnvelope(f *testing.F)          { fuzzEnvelope(f, Envelope.AppendXML) }
func FuzzBitEfficientEnvelope(f *testing.F) { fuzzEnvelope(f, Envelope.AppendBitEfficient) }

func FuzzDate(f *testing.F) {
	f.Add("20300102T030405006Z")
	f.Add("-00010203T011500035")
	f.Fuzz(func(t *testing.T, text string) {
		date, err := ParseDate(text, deadline)
		if err == nil && date.Year() >= 0 && date.Year() <= 9999 {
			same(t, "date", clampToWire(date), date)
		}
	})
}
