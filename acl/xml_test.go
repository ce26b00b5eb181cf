package acl

import (
	"encoding/xml"
	"testing"
)

func inXML(children string) string {
	return `<fipa-message act="inform">` + children + `</fipa-message>`
}

func TestXMLGrammar(t *testing.T) {
	const a, b = `<agent-identifier><name id="a@p"/></agent-identifier>`, `<agent-identifier><name> b@p </name><addresses><url>u</url><url href="v"/></addresses></agent-identifier>`
	readsAs(t, map[string]Message{
		`<?xml version="1.0"?><!DOCTYPE fipa-message SYSTEM "acl.dtd"><!-- c --><fipa-message act='CFP' conversation-id="c"/>`: {Performative: CFP, ConversationID: "c"},
		`<f:fipa-message xmlns:f="urn:x" act="inform"><f:conversation-id>c</f:conversation-id></f:fipa-message>`:               {ConversationID: "c"},
		inXML("<receiver>" + a + "</receiver><language>\n l\n</language><receiver>" + b + "</receiver>"): {
			Language: "l", Receivers: []AID{{Name: "a@p"}, {Name: "b@p", Addresses: []string{"u", "v"}}},
		},
		inXML("<sender>" + a + `</sender><reply-to><agent-identifier><name refid="a@p"/></agent-identifier></reply-to>`): {Sender: AID{Name: "a@p"}, ReplyTo: To("a@p")},
		inXML(`<reply-by time="20300102T030405006Z"/><ontology href="urn:o"/>`):                                          {ReplyBy: deadline, Ontology: "urn:o"},
		inXML(`<user-defined href="X-a">1</user-defined><user-defined href="b">2</user-defined><X-c>3</X-c>`):            {Params: []Param{{"X-a", "1"}, {"X-b", "2"}, {"X-c", "3"}}},
		inXML("<content> &lt;&#233;&#x65E5;<!-- c --><![CDATA[<&>]]>\r\n</content>"):                                     {Content: " <é日<&>\n"},
	})
}

func TestXMLErrorsGivePlaceAndCause(t *testing.T) {
	refuses(t, map[string]string{
		inXML("<content>\xe9</content>"):  "column 37: expected UTF-8",
		"<message/>":                      "line 1, column 1: expected <fipa-message>",
		"<fipa-message/>":                 "expected a performative in the act attribute",
		"<fipa-message act=inform/>":      "expected a quoted value",
		inXML("\n<content>a</language>"):  `line 2, column 11: expected "</content>"`,
		inXML("<content>a & b</content>"): "column 39: expected &amp;",
		inXML("<content>&#0;</content>"):  "expected &amp;",
		inXML("<content><b/></content>"):  "with any < written as &lt;",
		inXML("<langage>l</langage>"):     "expected a message parameter",
		inXML("<content/><content/>"):     "expected one content",
		inXML("") + "<more/>":             "expected nothing after the document",
		`<fipa-message act="inform">`:     `expected "</fipa-message>", found the end`,
		inXML("<sender><name/></sender>"): "expected <agent-identifier>",
		inXML(`<sender><agent-identifier><name id="a" refid="a"/></agent-identifier></sender>`): "an id or a refid, found both",
		inXML(`<sender><agent-identifier><name refid="a"/></agent-identifier></sender>`):        "the refid of an earlier name",
	})
}

func TestXMLEntitiesAreNeverExpanded(t *testing.T) {
	refuses(t, map[string]string{
		`<!DOCTYPE m [<!ENTITY e "boom">]>` + inXML("<content>&e;</content>"): "a DOCTYPE with no declarations of its own",
		`<!DOCTYPE m SYSTEM "e.dtd">` + inXML("<content>&e;</content>"):       "expected &amp;",
	})
}

func TestXMLWriterIsReadByEncodingXML(t *testing.T) {
	m := everyParameter()
	m.Content, m.Sender.Name = "<é>\r\n&\"", `r&d "x"@p`
	data, err := Append(nil, XMLForm, m)
	same(t, "error", err, nil)
	var got struct {
		Act    string `xml:"act,attr"`
		Sender struct {
			ID string `xml:"id,attr"`
		} `xml:"sender>agent-identifier>name"`
		URL struct {
			Href string `xml:"href,attr"`
		} `xml:"receiver>agent-identifier>addresses>url"`
		Content string `xml:"content"`
	}
	same(t, "error", xml.Unmarshal(data, &got), nil)
	same(t, "values", []string{got.Act, got.Sender.ID, got.URL.Href, got.Content}, []string{"request", m.Sender.Name, m.Receivers[0].Addresses[0], m.Content})
}
