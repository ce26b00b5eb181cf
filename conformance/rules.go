package conformance

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// rule judges what a platform wrote, with no need to talk to it. The same rules
// serve for a live target's messages and for files.
type rule struct {
	requirement, title string
	// broken returns what is wrong, or "".
	broken func(*arrival) string
	advice bool
}

// onAnswer makes checks that hold the target's answer to a plain request against each rule.
func onAnswer(rules ...rule) (checks []check) {
	for _, r := range rules {
		checks = append(checks, check{requirement: r.requirement, title: "writes " + r.title, advice: r.advice, run: func(t *trial) {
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
	{requirement: "84-01", title: "an HTTP/1.1 POST to an absolute URL", broken: func(a *arrival) string {
		r := a.request
		return unless(r.Method == http.MethodPost && r.URL.IsAbs() && r.ProtoAtLeast(1, 1), r.Method+" "+r.RequestURI+" "+r.Proto)
	}},
	{requirement: "84-02", title: "Cache-Control: no-cache, Mime-Version: 1.0 and multipart/mixed", broken: func(a *arrival) string {
		h := a.request.Header
		return unless(strings.EqualFold(h.Get("Cache-Control"), "no-cache") && h.Get("Mime-Version") == "1.0" && mediaType(h.Get("Content-Type")) == "multipart/mixed",
			fmt.Sprintf("%q, %q and %q", h.Get("Cache-Control"), h.Get("Mime-Version"), h.Get("Content-Type")))
	}},
	{requirement: "84-04", title: "parts whose types name their FIPA representations", broken: func(a *arrival) string {
		envelope, payload := mediaType(a.envelopePart.contentType), mediaType(a.payloadPart.contentType)
		return unless((envelope == xmlEnvelopeType || envelope == bitsEnvelopeType) && strings.EqualFold(payload, "application/"+string(a.envelope.Current().Representation)),
			fmt.Sprintf("%q and %q", envelope, payload))
	}},
	{requirement: "84-X4", title: "a quoted boundary and a Content-Length", broken: func(a *arrival) string {
		contentType := a.request.Header.Get("Content-Type")
		return unless(a.request.ContentLength > 0, "no Content-Length") + unless(a.request.ContentLength <= 0 || strings.Contains(contentType, `boundary="`), contentType)
	}},
}

var jadeDate = regexp.MustCompile(`\b\d{8}Z\d{9}\b`)

var envelopeRules = []rule{
	{requirement: "67-01", title: "an envelope with to, from, date and acl-representation", broken: func(a *arrival) string {
		now := a.envelope.Current()
		return strings.TrimSuffix(unless(len(now.To) > 0, "no to, ")+unless(now.From.Name != "", "no from, ")+
			unless(!now.Date.IsZero(), "no date, ")+unless(now.Representation != "", "no acl-representation"), ", ")
	}},
	{requirement: "67-12", title: "a payload-length, if any, that counts the payload's bytes", broken: func(a *arrival) string {
		stated, actual := a.envelope.Current().PayloadLength, len(a.payloadPart.data)
		return unless(stated == 0 || actual == 0 || stated == actual, fmt.Sprintf("%d for %d bytes", stated, actual))
	}},
	{requirement: "85-03", title: "the envelope's fields in the order of the DTD", broken: misplacedField},
	{requirement: "85-X1", title: "envelope dates with a T before the time", broken: func(a *arrival) string {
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

var messageRules = []rule{
	{requirement: "70-07", title: "no bare value that is neither word, number nor date", broken: strayToken},
	{requirement: "61-02", title: "one of the 22 standard acts", advice: true, broken: func(a *arrival) string {
		return unless(a.Performative.Standard(), string(a.Performative))
	}},
	{requirement: "37-X2", title: "no inform-if or inform-ref as the outermost act", broken: func(a *arrival) string {
		return unless(a.Performative != acl.InformIf && a.Performative != acl.InformRef, string(a.Performative))
	}},
	{requirement: "61-03", title: "a sender and a receiver", advice: true, broken: func(a *arrival) string {
		return strings.TrimSuffix(unless(a.Sender.Name != "", "no sender, ")+unless(len(a.Receivers) > 0, "no receiver"), ", ")
	}},
	{requirement: "61-10", title: "a conversation-id wherever there is a protocol", broken: func(a *arrival) string {
		return unless(a.Protocol == "" || a.ConversationID != "", "no conversation-id under "+a.Protocol)
	}},
}

var versionRule = rule{requirement: "69-X4", title: "the version byte 0x10", broken: func(a *arrival) string {
	data := a.payloadPart.data
	return unless(formOf(data) != acl.BitEfficientForm || data[1] == 0x10, fmt.Sprintf("0x%02X", data[1]))
}}

var (
	// stringToken takes a literal, the count of a byte-length string, or a bare token.
	stringToken = regexp.MustCompile(`(?s)^[\s()]*(?:"(?:\\"|[^"])*"|#(\d+)"|([^\s()]+))`)
	constant    = regexp.MustCompile(`^[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|\d{8}[Tt]\d{9}[A-Za-z]?)$`)
)

// strayToken finds what Nephrite's reader lets pass and the grammar does not, such as a bare UUID that starts with a digit.
func strayToken(a *arrival) string {
	data := a.payloadPart.data
	if !bytes.HasPrefix(bytes.TrimSpace(data), []byte("(")) {
		return ""
	}
	for found := stringToken.FindSubmatch(data); found != nil; found = stringToken.FindSubmatch(data) {
		count, _ := strconv.Atoi(string(found[1]))
		data = data[min(len(data), len(found[0])+min(count, len(data))):]
		if token := found[2]; len(token) > 0 && bytes.ContainsAny(token[:1], "#-@0123456789") && !constant.Match(token) {
			return string(token)
		}
	}
	return ""
}

// tuples gives each act's requirement and content (SC00037): A for an action, P a proposition, R an identifying expression.
var tuples = map[acl.Performative]struct{ requirement, kinds string }{
	acl.AcceptProposal: {"37-01", "AP"}, acl.Agree: {"37-02", "AP"}, acl.Cancel: {"37-03", "A"}, acl.CFP: {"37-04", "AR"},
	acl.Confirm: {"37-05", "P"}, acl.Disconfirm: {"37-06", "P"}, acl.Failure: {"37-07", "AP"}, acl.Inform: {"37-08", "P"},
	acl.InformIf: {"37-09", "P"}, acl.InformRef: {"37-10", "R"}, acl.NotUnderstood: {"37-11", "AP"}, acl.Propagate: {"37-12", "RAP"},
	acl.Propose: {"37-13", "AP"}, acl.Proxy: {"37-14", "RAP"}, acl.QueryIf: {"37-15", "P"}, acl.QueryRef: {"37-16", "R"},
	acl.Refuse: {"37-17", "AP"}, acl.RejectProposal: {"37-18", "APP"}, acl.Request: {"37-19", "A"}, acl.RequestWhen: {"37-20", "AP"},
	acl.RequestWhenever: {"37-21", "AP"}, acl.Subscribe: {"37-22", "R"},
}

var profiles = map[sl.Profile]string{sl.SL0: "08-14", sl.SL1: "08-15", sl.SL2: "08-16", sl.Full: "08-08"}

func kindOf(term sl.Term) string {
	switch {
	case term.Is("action") || term.Is(";") || term.Is("|"):
		return "A"
	case term.Is("iota") || term.Is("any") || term.Is("all"):
		return "R"
	}
	return "P"
}

func describeTuple(kinds string) string {
	return strings.TrimSuffix(strings.NewReplacer("A", "an action, ", "P", "a proposition, ", "R", "an identifying expression, ").Replace(kinds), ", ")
}

// contentFault holds SL content against its grammar, its profile, and the tuple of its act. Other languages pass.
func contentFault(m acl.Message) *fault {
	profile, ok := sl.ProfileOf(m.Language)
	if !ok || m.Content == "" {
		return nil
	}
	content, err := sl.Parse(m.Content)
	if err != nil {
		return &fault{"08-01", "content that is a bracketed list of SL expressions", "in the content, " + err.Error()}
	}
	if err := content.Check(profile); err != nil {
		return &fault{profiles[profile], "content within " + string(profile), err.Error()}
	}
	var kinds strings.Builder
	for _, term := range content {
		kinds.WriteString(kindOf(term))
	}
	if tuple, ok := tuples[m.Performative]; ok && kinds.String() != tuple.kinds {
		return &fault{tuple.requirement, fmt.Sprintf("%s with %s", m.Performative, describeTuple(tuple.kinds)), describeTuple(kinds.String())}
	}
	return nil
}
