package conformance

import (
	"context"
	"net"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
)

// tamper changes a message on its way, and reports false to lose it.
type tamper func(*httpmtp.Packet) bool

func lose(*httpmtp.Packet) bool { return false }

func onMessage(change func(*acl.Message)) tamper {
	return func(p *httpmtp.Packet) bool {
		m, err := p.Message()
		if err == nil {
			change(&m)
			p.Payload, p.Envelope[0].PayloadEncoding, err = acl.AppendPayload(nil, p.Envelope[0].Representation, m)
			p.Envelope[0].PayloadLength = len(p.Payload)
		}
		return err == nil
	}
}

func onContent(pattern, replacement string) tamper {
	return onMessage(func(m *acl.Message) { m.Content = regexp.MustCompile(pattern).ReplaceAllString(m.Content, replacement) })
}

func swapAct(from, to acl.Performative) tamper {
	return onMessage(func(m *acl.Message) {
		if m.Performative == from {
			m.Performative = to
		}
	})
}

// relay passes messages on to an address, and returns its own.
func relay(t *testing.T, to string, change tamper) string {
	var client httpmtp.Client
	server := httptest.NewServer(httpmtp.Handler(func(p httpmtp.Packet) error {
		if change != nil && !change(&p) {
			return nil
		}
		return client.Post(context.Background(), to, p)
	}))
	t.Cleanup(func() {
		server.Close()
		client.Close()
	})
	return server.URL + "/acc"
}

// soundPlatform starts the embedded container, with patience enough for a loaded machine.
func soundPlatform(t *testing.T) Config {
	c := Config{Timeout: time.Minute}
	stop, err := embed(t.Context(), &c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stop)
	return c
}

// breakPlatform puts a fault before the platform's ear, or its mouth.
func breakPlatform(t *testing.T, c Config, in, out tamper) Config {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	c.Listener, c.Advertise, c.Target = listener, relay(t, "http://"+listener.Addr().String()+"/acc", out), relay(t, c.Target, in)
	return c
}

func run(t *testing.T, c Config) Report {
	t.Helper()
	report, err := Run(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// findings lists each outcome and requirement that is no pass or skip, once.
func findings(r Report) string {
	var list []string
	for _, result := range r.Results {
		if result.Outcome == Fail || result.Outcome == Warn {
			list = append(list, string(result.Outcome)+" "+result.Requirement)
		}
	}
	slices.Sort(list)
	return strings.Join(slices.Compact(list), ", ")
}

func text(r Report) string {
	var b strings.Builder
	_ = r.WriteText(&b)
	return b.String()
}

func TestBrokenPlatformsFailTheRightRequirement(t *testing.T) {
	for _, c := range []struct {
		name, only, want string
		in, out          tamper
	}{
		{name: "no fault", only: "61-10 61-13 61-05 23-15 23-19 23-20 26-01 29 70-08 67-01 67-07 67-12"},
		{name: "lost conversation-id", only: "61-10 61-13 23-19", want: "fail 61-10", out: onMessage(func(m *acl.Message) { m.ConversationID = "" })},
		{name: "new conversation-id in a protocol", only: "29", want: "fail IP-01", out: onMessage(func(m *acl.Message) { m.ConversationID = "other" })},
		{name: "lost in-reply-to", only: "61-10 61-13 70-07", want: "fail 61-13", out: onMessage(func(m *acl.Message) { m.InReplyTo = "" })},
		{name: "reply-to ignored", only: "61-05 61-10", want: "fail 61-05", in: onMessage(func(m *acl.Message) { m.ReplyTo = nil })},
		{name: "matching ignores a slot", only: "23-19 23-20 23-16", want: "fail 23-19", in: onContent(`(\(search .*):ownership \w+`, "$1")},
		{name: "sets always match", only: "23-19 23-20", want: "fail 23-20", in: onContent(`(\(search .*):protocols \(set[^)]*\)`, "$1")},
		{name: "max-results ignored", only: "23-22 23-19", want: "warn 23-22", in: onContent(`:max-results 2\)`, ":max-results -1)")},
		{name: "modify changes nothing", only: "23-15", want: "fail 23-15", in: onContent(":ownership second", ":ownership first")},
		{name: "wrong reason", only: "23-32", want: "fail 23-32", out: onContent("already-registered", "unauthorised")},
		{name: "failure for refuse", only: "23-31", want: "fail 23-31", out: swapAct(acl.Refuse, acl.Failure)},
		{name: "depth not counted down", only: "23-24 23-23", want: "warn 23-24", out: onContent(":max-depth 2", ":max-depth 3")},
		{name: "content in single brackets", only: "23-17", want: "fail 08-01", out: onContent(`\)$`, "")},
		{name: "no action in a not-understood", only: "37-11 37-08", want: "fail 37-11", out: onMessage(func(m *acl.Message) {
			if m.Performative == acl.NotUnderstood {
				m.Content = "((unrecognised-value content))"
			}
		})},
		{name: "agree for propose", only: "29-01", want: "fail 29-01", out: swapAct(acl.Propose, acl.Agree)},
		{name: "inform for accept-proposal", only: "36", want: "fail 36-01", out: swapAct(acl.AcceptProposal, acl.Inform)},
		{name: "backslashes taken for escapes", only: "70-08", want: "fail 70-08", out: onContent(`\\n`, "\n")},
		{name: "envelope with no date", only: "67-01 67-06", want: "fail 67-01", out: func(p *httpmtp.Packet) bool {
			p.Envelope[0].Date = time.Time{}
			return true
		}},
		{name: "intended-receiver ignored", only: "67-07 67-06", want: "fail 67-07", in: func(p *httpmtp.Packet) bool {
			p.Envelope[0].IntendedReceivers = nil
			return true
		}},
		{name: "unreadable answers", only: "61-10", want: "fail 70-01", out: func(p *httpmtp.Packet) bool {
			p.Payload[len(p.Payload)-1] = ' '
			return true
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			config := breakPlatform(t, soundPlatform(t), c.in, c.out)
			config.Only = strings.Fields(c.only)
			if report := run(t, config); findings(report) != c.want {
				t.Errorf("got %q, want %q\n%s", findings(report), c.want, text(report))
			}
		})
	}
}

func TestMutePlatformFailsAtOnce(t *testing.T) {
	t.Parallel()
	c := breakPlatform(t, soundPlatform(t), nil, lose)
	c.Timeout = 0
	report := run(t, c)
	if findings(report) != "fail 26-01" || report.Count(Skip) != len(report.Results)-2 {
		t.Error(text(report))
	}
	for _, want := range []string{"skip  the other ", "due: an answer from ams@nephrite", "got: nothing within 5s", "> POST http://", "(get-description)", "< HTTP/1.1 200"} {
		if !strings.Contains(text(report), want) {
			t.Errorf("no %q in\n%s", want, text(report))
		}
	}
}

func TestWrongAddressFailsAtOnce(t *testing.T) {
	c := soundPlatform(t)
	c.Only = []string{"SC00070"}
	c.Target += "/nowhere"
	if report := run(t, c); findings(report) != "fail 84-01" || report.Count(Pass) != 0 {
		t.Error(text(report))
	}
}

func TestEntriesThatCannotBeRemovedAreNamed(t *testing.T) {
	c := breakPlatform(t, soundPlatform(t), onContent(`\(deregister`, "(retire"), nil)
	c.Only = []string{"23-16"}
	report := run(t, c)
	if len(report.Left) != 1 || !strings.Contains(text(report), "Could not remove t") {
		t.Error(text(report))
	}
}
