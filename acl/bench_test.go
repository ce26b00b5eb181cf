package acl

import (
	"strings"
	"testing"
)

// BenchmarkCodec reads and writes a message that has every parameter, from bytes to fresh bytes.
func BenchmarkCodec(b *testing.B) {
	for _, form := range forms {
		b.Run(strings.Split(string(form), ".")[3], func(b *testing.B) {
			wire, _ := Append(nil, form, everyParameter())
			b.ReportAllocs()
			for b.Loop() {
				m, err := Unmarshal(form, wire)
				if err != nil {
					b.Fatal(err)
				}
				if again, _ := Append(nil, form, m); len(again) != len(wire) {
					b.Fatalf("wrote %q", again)
				}
			}
		})
	}
}

func BenchmarkXMLEnvelope(b *testing.B) {
	m := everyParameter()
	wire, _ := Envelope{{To: m.Receivers, From: m.Sender, Representation: StringForm, PayloadLength: 500, Date: deadline, IntendedReceivers: m.Receivers}}.AppendXML(nil)
	var buf []byte
	b.ReportAllocs()
	for b.Loop() {
		e, _, err := ParseEnvelope(wire)
		if err != nil {
			b.Fatal(err)
		}
		buf, _ = e.AppendXML(buf[:0])
	}
}
