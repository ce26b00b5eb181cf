package conformance

import (
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

var openingChecks = []check{
	{id: takesPost, title: "takes a POST to its absolute URL", run: func(t *trial) { t.send(t.ping()) }},
	{id: amsAnswers, title: "has an AMS that answers a request", needs: []string{takesPost}, run: func(t *trial) {
		t.send(t.ping())
		a := t.outcome(t.me)
		if a == nil {
			t.fail("an answer from "+t.ams.Name, t.silence()+"; "+t.silenceHint())
		}
		if !a.Sender.Is(t.ams) && a.Sender.Name != "" {
			t.failAs("23-04", "an answer from "+t.ams.Name+"; is the platform's name right?", a.summary())
		}
		t.baseline = t.expect(a, acl.Inform, acl.Refuse).Performative
	}},
}

func (t *trial) silenceHint() string {
	if err := t.replies.handshakeError.Load(); err != nil {
		return fmt.Sprintf("a call to %s ended in the TLS handshake: %v", t.Advertise, *err)
	}
	return fmt.Sprintf("is the platform's name right, and can it reach %s?", t.Advertise)
}

var httpChecks = slices.Concat(unlessProxied(onAnswer(httpRules...)), []check{
	{id: "84-03/preamble", title: "ignores text before the first boundary", run: accepts(func(l *letter) {
		l.preamble = "This text is no part of the message.\r\n"
	})},
	{id: "84-05/jade-types", title: "takes JADE's part types", convention: true, run: accepts(func(l *letter) {
		l.envelopeType = "application/xml"
		l.payloadType = "application/text"
	})},
	{id: "84-06/response", title: "responds with Content-Type and Cache-Control: no-cache", run: func(t *trial) {
		h := t.post(t.letter(t.ping())).header
		t.require(h.Get("Content-Type") != "", "a Content-Type", "none")
		t.equal("Cache-Control", strings.ToLower(h.Get("Cache-Control")), "no-cache")
		t.understood()
	}},
	{id: "84-07/unreadable", title: "does not take a request whose envelope is no XML", convention: true, run: func(t *trial) {
		l := t.letter(t.ping())
		l.editEnvelope = func(string) string { return "no envelope" }
		r := t.offer(l)
		t.require(r.received && !r.ok, "an HTTP status other than 200", r.status)
	}},
	{id: "84-08/keep-alive", title: "takes two messages on one connection", run: func(t *trial) {
		c, first := t.keepAlive()
		if first.closing {
			t.skip("the target closes the connection, and says so")
		}
		if !first.delimited && c.SetReadDeadline(time.Now().Add(t.pause())) == nil {
			_, _ = io.Copy(io.Discard, c.wire) // Only the deadline ends such a body.
		}
		t.taken(t.postOn(c, t.letter(t.ping())))
		t.understood()
	}},
	{id: "84-X1/hyphen", title: "takes multipart-mixed, as in the standard's example", convention: true, run: accepts(func(l *letter) {
		l.editHead = replace("multipart/mixed", "multipart-mixed")
	})},
	{id: "84-X2/response-length", title: "shows where a response on an open connection ends", run: func(t *trial) {
		_, r := t.keepAlive()
		t.require(r.delimited || r.closing, "a Content-Length, chunks or Connection: close", "none of them")
	}},
	{id: "84-X3/spaces", title: "bears a space before the semicolon, and a line end past the body", convention: true, run: accepts(func(l *letter) {
		l.editHead = replace("mixed;", "mixed ;")
		l.trailer = "\r\n"
	})},
})

// keepAlive pings on a connection that it asks the target to leave open.
func (t *trial) keepAlive() (*connection, response) {
	c, err := t.dial()
	if err != nil {
		t.failUnanswered("a connection", err.Error())
	}
	t.undo = append(t.undo, func() { c.Close() })
	l := t.letter(t.ping())
	l.editHead = replace("Connection: close", "Connection: Keep-Alive")
	r := t.taken(t.postOn(c, l))
	t.understood()
	return c, r
}

// unlessProxied skips checks of the target's HTTP where a proxy before the reply address has written it anew.
func unlessProxied(checks []check) []check {
	for i, k := range checks {
		checks[i].run = func(t *trial) {
			r := t.ask(t.ping()).request
			advertised, _ := url.Parse(t.Advertise) // Validate has read it.
			direct := advertised.Host == t.Listener.Addr().String()
			hasHeader := func(name string) bool { return r.Header.Get(name) != "" }
			rewritten := r.Host != advertised.Host || slices.ContainsFunc([]string{"Via", "Forwarded", "X-Forwarded-For"}, hasHeader) || !r.ProtoAtLeast(1, 1)
			if !direct && rewritten {
				t.unproved("a proxy has rewritten the target's request")
			}
			k.run(t)
		}
	}
	return checks
}
