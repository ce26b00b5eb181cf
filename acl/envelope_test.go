package acl

import (
	"errors"
	"strings"
	"testing"
)

func mustReadEnvelope(t *testing.T, data string) Envelope {
	t.Helper()
	e, _, err := ParseEnvelope([]byte(data))
	if err != nil {
		t.Fatalf("%q: %v", data, err)
	}
	return e
}

func agentXML(name string) string {
	return "<agent-identifier><name>" + name + "</name></agent-identifier>"
}

func inEnvelope(fields string) string {
	return `<envelope><params index="1">` + fields + "</params></envelope>"
}

func twoLayers() Envelope {
	return Envelope{
		{To: To("b"), From: AID{Name: "a", Addresses: []string{"u"}, Params: []Param{{"k", "v"}}}, Comments: "c", Representation: StringForm,
			PayloadLength: 120, PayloadEncoding: "UTF-8", Date: deadline, Params: []Param{{"X-a", "1"}}},
		{IntendedReceivers: To("b", "c"), Received: Stamp{By: "by", From: "fr", Date: deadline, ID: "id", Via: "via"}},
	}
}

func TestXMLEnvelopeIsWrittenInOrder(t *testing.T) {
	got, err := twoLayers().AppendXML(nil)
	same(t, "error", err, nil)
	same(t, "XML", string(got), "<?xml version=\"1.0\"?>\n"+`<envelope><params index="1"><to>`+agentXML("b")+`</to>`+
		`<from><agent-identifier><name>a</name><addresses><url>u</url></addresses><user-defined href="k" type="string">v</user-defined></agent-identifier></from>`+
		`<comments>c</comments><acl-representation>fipa.acl.rep.string.std</acl-representation><payload-length>120</payload-length>`+
		`<payload-encoding>UTF-8</payload-encoding><date>20300102T030405006Z</date><user-defined href="X-a" type="string">1</user-defined></params>`+
		`<params index="2"><intended-receiver>`+agentXML("b")+`</intended-receiver><intended-receiver>`+agentXML("c")+`</intended-receiver>`+
		`<received><received-by value="by"/><received-from value="fr"/><received-date value="20300102T030405006Z"/>`+
		`<received-id value="id"/><received-via value="via"/></received></params></envelope>`)
}

func TestXMLEnvelopeVariants(t *testing.T) {
	for fields, want := range map[string]Layer{
		"<to>" + agentXML("a") + agentXML("b") + "</to>\n<to>" + agentXML(" c ") + "</to>":                         {To: To("a", "b", "c")},
		"<to>" + agentXML("gr\xf6\xdfe") + "</to>":                                                                 {To: To("größe")},
		"<date>20300102Z030405006</date><payload-length>-1</payload-length>":                                       {Date: deadline},
		`<received><received-date value="20300102T030405006Z"/><received-by><url>u</url></received-by></received>`: {Received: Stamp{By: "u", Date: deadline}},
		`<encrypted>no</encrypted><transport-behaviour><a b=">"/>text</transport-behaviour>`:                       {},
		`<user-defined href="blob" type="byte-array">AP8=</user-defined>`:                                          {Params: []Param{{"blob", "\x00\xff"}}},
	} {
		same(t, fields, mustReadEnvelope(t, inEnvelope(fields)), Envelope{want})
	}
}

func TestNewestLayerWins(t *testing.T) {
	e := mustReadEnvelope(t, `<envelope><params index="10"><intended-receiver>`+agentXML("new")+`</intended-receiver>`+
		`<received><received-by value="http://b/acc"/></received><user-defined href="k">new</user-defined></params>`+
		`<params index="9"><to>`+agentXML("to")+`</to><intended-receiver>`+agentXML("old")+`</intended-receiver>`+
		`<received><received-by value="http://a/acc"/></received><user-defined href="k">old</user-defined></params></envelope>`)
	same(t, "current", e.Current(), Layer{To: To("to"), IntendedReceivers: To("new"), Received: Stamp{By: "http://b/acc"}, Params: []Param{{"k", "new"}}})
	same(t, "old layer", e[0].Params, []Param{{"k", "old"}})
	same(t, "stamps", []bool{e.StampedBy("http://a/acc"), e.StampedBy("http://c/acc"), e.StampedBy("")}, []bool{true, false, false})
}

func TestBitEfficientEnvelopeCodes(t *testing.T) {
	const date = "\x24\x31\x41\x12\x13\x14\x15\x16\x11\x70Z"
	want := "\xfd\x00\x2a" + "by\x00" + date + "\x02fr\x00\x03id\x00\x04via\x00\x01" + "\x09\x02b\x00\x01\x02c\x00\x01\x01" + "\x01" +
		"\xfe\x00\x39\x11" + date + "\x02\x02b\x00\x01\x01" + "\x03\x02a\x00\x02u\x00\x01\x05k\x00\x16\x01v\x01" +
		"\x05c\x00" + "\x06\x23\x10" + "\x07UTF-8\x00" + "\x00X-a\x001\x00" + "\x01"
	got, err := twoLayers().AppendBitEfficient(nil)
	same(t, "error", err, nil)
	same(t, "bytes", string(got), want)
	same(t, "envelope", mustReadEnvelope(t, want), twoLayers())
	same(t, "reserved field", mustReadEnvelope(t, "\xfe\x00\x14\x12"+date+"\x0b\x14x\x00\x01"), Envelope{{Representation: XMLForm, Date: deadline}})

	long := Envelope{{Comments: strings.Repeat("c", 70000), Date: deadline}}
	got, err = long.AppendBitEfficient(nil)
	same(t, "error", err, nil)
	same(t, "four-byte length", string(got[:7]), "\xfe\x00\x00\x00\x01\x11\x87")
	same(t, "long envelope", mustReadEnvelope(t, string(got)), long)

	_, _, err = ParseEnvelope([]byte("\xfe\x00\x11\x12" + date + "\x01"))
	wantError(t, "length", err, "byte 1: expected an envelope of the 17 bytes declared, found 16")
}

func TestEnvelopeErrors(t *testing.T) {
	for data, want := range map[string]string{
		"":                               "expected <envelope>",
		"<envelope/>":                    "expected <params> inside <envelope>",
		"<envelope><params/></envelope>": "a number as its index",
		inEnvelope("<to>" + agentXML("r&d") + "</to>"):                   "expected &amp;",
		inEnvelope("<from>" + agentXML("a") + agentXML("b") + "</from>"): "expected one agent in <from>",
		inEnvelope("<from>" + agentXML("") + "</from>"):                  "expected a <name>",
		inEnvelope("<date>today</date>"):                                 "expected a date",
		inEnvelope("<payload-length>big</payload-length>"):               "expected a number of bytes",
		`<!DOCTYPE e [<!ENTITY a "b">]>` + inEnvelope(""):                "no declarations of its own",
	} {
		_, _, err := ParseEnvelope([]byte(data))
		wantError(t, data, err, want)
	}
	if _, _, err := ParseEnvelope([]byte(inEnvelope(strings.Repeat("<a>", 1e5)))); !errors.Is(err, ErrLimit) {
		t.Errorf("deep envelope: got %v, want ErrLimit", err)
	}
}
