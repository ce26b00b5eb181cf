package conformance

import "github.com/nephrite-agents/nephrite/acl"

// These samples are spelled out byte by byte, so that they owe nothing to Nephrite's writers.

func (c *corpus) stringSamples() {
	c.reads("70-01", "act-alone", "(inform)", acl.Message{})
	c.reads("70-03", "list", `(inform :ontology (a (b "c") ()))`, acl.Message{Ontology: `(a (b "c") ())`})
	c.reads("70-04", "agent", `(inform :sender (agent-identifier :name a@p :addresses (sequence u v) :resolvers (sequence (agent-identifier :name r@p)) :X-k w))`,
		acl.Message{Sender: acl.AID{Name: "a@p", Addresses: []string{"u", "v"}, Resolvers: acl.To("r@p"), Params: []acl.Param{{Name: "X-k", Value: "w"}}}})
	c.reads("70-05", "capitals", `(CFP :RECEIVER (SET (AGENT-IDENTIFIER :NAME Bob)))`, acl.Message{Performative: acl.CFP, Receivers: acl.To("Bob")})
	c.reads("70-06", "spacing", "(\tinform\r\n:content \"a\":receiver(set(agent-identifier :name b)))", acl.Message{Content: "a", Receivers: acl.To("b")})
	c.reads("70-07", "word", `(inform :reply-with a:b"c@d)`, acl.Message{ReplyWith: `a:b"c@d`})
	c.reads("70-08", "escapes", `(inform :content "say \"a \\"b\\"\" \n")`, acl.Message{Content: `say "a \"b\"" \n`})
	c.reads("70-09", "every-byte", `(inform :content #256"`+everyByte()+")", acl.Message{Content: everyByte()})
	c.reads("70-10", "numbers", `(inform :reply-with -12 :in-reply-to +.99E-23)`, acl.Message{ReplyWith: "-12", InReplyTo: "+.99E-23"})
	c.reads("70-11", "date", "(inform :reply-by "+sampleDate+")", acl.Message{ReplyBy: sampleTime})
	c.reads("70-X2", "final-backslash", `(inform :content #3"C:\)`, acl.Message{Content: `C:\`})
	c.reads("70-X3", "quoted-name", `(inform :sender (agent-identifier :name "1st shift@p"))`, acl.Message{Sender: acl.AID{Name: "1st shift@p"}})
	c.reads("70-X4", "jade-base64", `(inform :X-JADE-Encoding Base64 :content "AP8=")`, acl.Message{Content: "\x00\xff"})
	c.refused("70-01", "never-closed", `(inform :content "a"`)
	c.refused("70-01", "no-act", `(:content "a")`)
	c.refused("70-02", "receiver-without-set", `(inform :receiver (agent-identifier :name b))`)
	c.refused("70-04", "no-name", `(inform :sender (agent-identifier :addresses (sequence u)))`)
	c.refused("70-08", "open-literal", `(inform :content "a)`)
	c.refused("70-09", "too-few-bytes", `(inform :content #99"abc)`)
	c.refused("70-11", "no-milliseconds", `(inform :reply-by 20300102T030405Z)`)
}

func (c *corpus) xmlSamples() {
	inform := func(children string) string { return `<fipa-message act="inform">` + children + "</fipa-message>" }
	const a = `<agent-identifier><name id="a"/></agent-identifier>`
	c.reads("71-02", "two-receivers", inform("<receiver>"+a+`</receiver><language>l</language><receiver><agent-identifier><name id="b"/></agent-identifier></receiver>`),
		acl.Message{Receivers: acl.To("a", "b"), Language: "l"})
	c.reads("71-02", "cdata", inform("<content><![CDATA[1 < 2]]></content>"), acl.Message{Content: "1 < 2"})
	c.reads("71-04", "refid", inform("<sender>"+a+`</sender><reply-to><agent-identifier><name refid="a"/></agent-identifier></reply-to>`),
		acl.Message{Sender: acl.AID{Name: "a"}, ReplyTo: acl.To("a")})
	c.reads("71-06", "reply-by", inform(`<reply-by time="`+sampleDate+`"/>`), acl.Message{ReplyBy: sampleTime})
	c.reads("71-07", "conversation-attribute", `<fipa-message act="inform" conversation-id="c"/>`, acl.Message{ConversationID: "c"})
	c.refused("71-01", "no-act", "<fipa-message/>")
	c.refused("71-02", "bare-markup", inform("<content>1 < 2</content>"))
	c.refused("71-03", "no-name", inform("<sender><agent-identifier/></sender>"))
	c.refused("71-04", "id-and-refid", inform(`<sender><agent-identifier><name id="a" refid="a"/></agent-identifier></sender>`))
}

func (c *corpus) bitSamples() {
	inform := func(parameters string) string { return "\xfa\x10\x08" + parameters + "\x01" }
	c.reads("69-01", "act-alone", inform(""), acl.Message{})
	c.reads("69-03", "own-act", "\xfa\x10\x00\x10haggle\x00\x01", acl.Message{Performative: "haggle"})
	c.reads("69-05", "agent", inform("\x02\x02\x10a\x00\x02\x10u\x00\x01\x03\x02\x10r\x00\x01\x01\x04\x10X-k\x00\x10w\x00\x01"),
		acl.Message{Sender: acl.AID{Name: "a", Addresses: []string{"u"}, Resolvers: acl.To("r"), Params: []acl.Param{{Name: "X-k", Value: "w"}}}})
	c.reads("69-07", "two-byte-length", inform("\x04\x17\x01\x00"+everyByte()), acl.Message{Content: everyByte()})
	c.reads("69-07", "four-byte-length", inform("\x04\x19\x00\x00\x00\x02ab"), acl.Message{Content: "ab"})
	c.reads("69-08", "numbers", inform("\x05\x12\x23\x00\x07\x12\xe2\xf6\x00"), acl.Message{ReplyWith: "12", InReplyTo: "-1.5"})
	c.reads("69-09", "date", inform("\x06\x24\x31\x41\x12\x13\x14\x15\x16\x11\x70Z"), acl.Message{ReplyBy: sampleTime})
	c.reads("69-12", "list", inform("\x0b\x70a\x00\x70b\x00\x50c\x00\x40"), acl.Message{Ontology: "(a (b) c)"})
	c.reads("69-14", "code-table-of-256", "\xfb\x10\x08\x09\x10word\x00\x0b\x11\x00\x01", acl.Message{Language: "word", Ontology: "word"})
	c.refused("69-01", "no-end-marker", "\xfa\x10\x08")
	c.refused("69-02", "index-without-table", inform("\x09\x11\x00\x00"))
	c.refused("69-04", "unknown-parameter", inform("\x0e\x10a\x00"))
	c.refused("69-07", "too-few-bytes", inform("\x04\x16\x09ab"))
}
