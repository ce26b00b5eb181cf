package conformance

import (
	"encoding/xml"
	"fmt"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
)

// rule judges what a platform wrote, with no need to talk to it. The same rules
// serve for a live target's messages and for files.
type rule struct {
	id, title string
	// broken returns what is wrong, or "".
	broken func(*arrival) string
	// convention is as for a check. In a file, a miss is a warning.
	convention bool
	// near finds the place at fault in the part that the rule is about, from what broken returned. Left nil, it is the part's start.
	near func(part, got string) int
}

// at returns a near that finds the pattern.
func at(pattern string) func(part, got string) int {
	find := regexp.MustCompile(pattern).FindStringIndex
	return func(part, _ string) int {
		if found := find(part); found != nil {
			return found[0]
		}
		return 0
	}
}

// onAnswer makes checks that hold the target's answer to a plain request against each rule.
func onAnswer(rules ...rule) (checks []check) {
	for _, r := range rules {
		checks = append(checks, check{id: r.id, title: "writes " + r.title, convention: r.convention, run: func(t *trial) {
			got := r.broken(t.ask(t.ping()))
			t.require(got == "", r.title, got)
		}})
	}
	return checks
}

func unless(ok bool, got string) string {
	if ok {
		return ""
	}
	return got
}

func mediaType(header string) string {
	name, _, _ := mime.ParseMediaType(header)
	return name
}

var httpRules = []rule{
	{id: "84-01/request-line", title: "an HTTP/1.1 POST to an absolute URL", broken: func(a *arrival) string {
		r := a.request
		return unless(r.Method == http.MethodPost && r.URL.IsAbs() && r.ProtoAtLeast(1, 1), r.Method+" "+r.RequestURI+" "+r.Proto)
	}},
	{id: "84-02/headers", title: "Cache-Control: no-cache, Mime-Version: 1.0 and multipart/mixed", broken: func(a *arrival) string {
		h := a.request.Header
		return unless(strings.EqualFold(h.Get("Cache-Control"), "no-cache") && h.Get("Mime-Version") == "1.0" && mediaType(h.Get("Content-Type")) == "multipart/mixed",
			fmt.Sprintf("%q, %q and %q", h.Get("Cache-Control"), h.Get("Mime-Version"), h.Get("Content-Type")))
	}},
	{id: "84-04/part-types", title: "parts whose types name their FIPA representations", convention: true, near: at(`(?i)content-type: *application`), broken: func(a *arrival) string {
		envelope := mediaType(a.envelopePart.contentType)
		payload := mediaType(a.payloadPart.contentType)
		return unless((envelope == xmlEnvelopeType || envelope == bitsEnvelopeType) && strings.EqualFold(payload, "application/"+string(a.envelope.Current().Representation)),
			fmt.Sprintf("%q and %q", envelope, payload))
	}},
	{id: "84-X4/boundary", title: "a quoted boundary and a Content-Length", convention: true, near: at(`(?i)content-type:`), broken: func(a *arrival) string {
		contentType := a.request.Header.Get("Content-Type")
		return unless(a.request.ContentLength > 0, "no Content-Length") + unless(a.request.ContentLength <= 0 || strings.Contains(contentType, `boundary="`), contentType)
	}},
}

var jadeDate = regexp.MustCompile(`\b\d{8}Z\d{9}\b`)

var envelopeRules = []rule{
	{id: "67-01/fields", title: "an envelope with to, from, date and acl-representation", broken: func(a *arrival) string {
		now := a.envelope.Current()
		return strings.TrimSuffix(unless(len(now.To) > 0, "no to, ")+unless(now.From.Name != "", "no from, ")+
			unless(!now.Date.IsZero(), "no date, ")+unless(now.Representation != "", "no acl-representation"), ", ")
	}},
	{id: "67-12/payload-length", title: "a payload-length, if any, that counts the payload's bytes", near: at(`<payload-length`), broken: func(a *arrival) string {
		stated := a.envelope.Current().PayloadLength
		actual := len(a.payloadPart.data)
		return unless(stated == 0 || actual == 0 || stated == actual, fmt.Sprintf("%d for %d bytes", stated, actual))
	}},
	{id: "85-03/order", title: "the envelope's fields in the order of the DTD", near: atMisplacedField, broken: misplacedField},
	{id: "85-X1/date", title: "envelope dates with a T before the time", near: strings.Index, broken: func(a *arrival) string {
		return string(jadeDate.Find(a.envelopePart.data))
	}},
}

func misplacedField(a *arrival) string {
	order := []string{"to", "from", "comments", "acl-representation", "payload-length", "payload-encoding", "date", "encrypted", "intended-receiver", "received", "user-defined"}
	var document struct {
		Params []struct {
			Fields []struct{ XMLName xml.Name } `xml:",any"`
		} `xml:"params"`
	}
	if xml.Unmarshal(a.envelopePart.data, &document) != nil {
		return "" // It is bit-efficient, or in a character set that encoding/xml lacks.
	}
	for _, params := range document.Params {
		reached := 0
		for _, field := range params.Fields {
			place := slices.Index(order, field.XMLName.Local)
			if place >= 0 && place < reached {
				return fmt.Sprintf("<%s> after <%s>", order[place], order[reached])
			}
			reached = max(reached, place)
		}
	}
	return ""
}

// atMisplacedField finds the first of the two tags that misplacedField names, after the second.
func atMisplacedField(part, got string) int {
	late, early, _ := strings.Cut(got, " after ")
	from := max(0, strings.Index(part, strings.TrimSuffix(early, ">")))
	return from + max(0, strings.Index(part[from:], strings.TrimSuffix(late, ">")))
}

var (
	strayTokenRule = rule{id: "70-07/bare-values", title: "no bare value that is neither word, number nor date", near: atStrayToken, broken: func(a *arrival) string {
		return firstStrayToken(string(a.payloadPart.data)).text
	}}
	addressRule = rule{id: "61-03/addressed", title: "a sender and a receiver", convention: true, broken: func(a *arrival) string {
		return strings.TrimSuffix(unless(a.Sender.Name != "", "no sender, ")+unless(len(a.Receivers) > 0, "no receiver"), ", ")
	}}
)

// messageRules are for files. In a live answer to a ping, other checks see most of these faults first.
var messageRules = []rule{
	versionRule, strayTokenRule, addressRule,
	{id: "61-02/act", title: "one of the 22 standard acts", convention: true, broken: func(a *arrival) string {
		return unless(a.Performative.Standard(), string(a.Performative))
	}},
	{id: "37-X2/act", title: "no inform-if or inform-ref as the outermost act", broken: func(a *arrival) string {
		return unless(a.Performative != acl.InformIf && a.Performative != acl.InformRef, string(a.Performative))
	}},
	{id: "61-10/id", title: "a conversation-id wherever there is a protocol", near: at(`(?i)[:<]protocol`), broken: func(a *arrival) string {
		return unless(a.Protocol == "" || a.ConversationID != "", "no conversation-id under "+a.Protocol)
	}},
}

var versionRule = rule{id: "69-X4/version", title: "the version byte 0x10", broken: func(a *arrival) string {
	data := a.payloadPart.data
	return unless(formOf(data) != acl.BitEfficientForm || data[1] == 0x10, fmt.Sprintf("0x%02X", data[1]))
}}

var constant = regexp.MustCompile(`^[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|\d{8}[Tt]\d{9}[A-Za-z]?)$`)

// firstStrayToken finds what Nephrite's reader lets pass and the grammar does not, such as a bare UUID that starts with a digit.
func firstStrayToken(payload string) lexeme {
	if !strings.HasPrefix(strings.TrimSpace(payload), "(") {
		return lexeme{}
	}
	for l := range lexemes(payload) {
		if l.bare && strings.ContainsAny(l.text[:1], "#-@0123456789") && !constant.MatchString(l.text) {
			return l
		}
	}
	return lexeme{}
}

func atStrayToken(part, _ string) int { return firstStrayToken(part).offset }
