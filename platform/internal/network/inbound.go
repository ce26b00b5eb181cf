package network

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

// maxReceivers bounds the deliveries, and so the failures, that one request can cause.
const maxReceivers = 1000

var errNoRelay = errors.New("it is not an agent of this platform, which relays for no other")

// caller is the other end of a connection that carries HTTP-MTP.
type caller struct {
	*visitor
	// site is nil without TLS.
	site *trust.Site
}

// hijack takes a connection from net/http, with the bytes that it has read ahead.
// If it succeeds, the caller must call n.busy.leave.
func (n *Network) hijack(w http.ResponseWriter) (conn net.Conn, buffered []byte, ok bool) {
	conn, rw, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return nil, nil, false
	}
	if !n.busy.enter() {
		conn.Close()
		return nil, nil, false
	}
	return conn, readAhead(rw.Reader), true
}

func readAhead(r *bufio.Reader) []byte {
	buffered, _ := r.Peek(r.Buffered()) // cannot fail
	return slices.Clone(buffered)
}

func visitorOf(conn net.Conn) *visitor {
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn()
	}
	return conn.(*guest).visitor
}

// serveMessages takes a connection's first message, and then all its others.
func (n *Network) serveMessages(w http.ResponseWriter, r *http.Request) {
	if n.cfg.standIn {
		http.Error(w, "the container is not running", http.StatusServiceUnavailable)
		return
	}
	conn, buffered, ok := n.hijack(w)
	if !ok {
		return
	}
	defer n.busy.leave()
	site, untrusted := n.siteAt(conn)
	from := caller{visitorOf(conn), site}
	refusal := n.receiver.Serve(conn, buffered, mtp.HeadOf(r), func(envelope, payload mtp.Part) error {
		if site != nil && untrusted == nil {
			_, untrusted = n.trust.Trusted(site.Fingerprint)
		}
		if untrusted != nil {
			return mtp.Refuse(http.StatusForbidden, "%v", untrusted)
		}
		return n.take(from, envelope, payload)
	})
	if refusal == nil || n.ctx.Err() != nil {
		return
	}
	switch refusal.Code {
	case http.StatusForbidden:
		n.counts.strangers.Add(1)
	case http.StatusRequestEntityTooLarge, http.StatusRequestHeaderFieldsTooLarge:
		n.counts.tooLarge.Add(1)
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		n.counts.overLimit.Add(1)
	case http.StatusRequestTimeout:
		n.counts.tooSlow.Add(1)
	case http.StatusLoopDetected:
		n.counts.loops.Add(1)
	default:
		n.counts.malformed.Add(1)
	}
	n.complain("refused a message", "from", r.RemoteAddr, "status", refusal.Code, "cause", refusal.Reason)
}

// take is the agent communication channel of SC00067, for one request.
func (n *Network) take(from caller, envelopePart, payload mtp.Part) error {
	envelope, err := mtp.Open(envelopePart, payload)
	if err != nil {
		return err
	}
	now := envelope.Current()
	receivers := now.IntendedReceivers
	if len(receivers) == 0 {
		receivers = now.To
	}
	switch {
	case len(receivers) == 0:
		return errors.New("the envelope names no receiver")
	case len(receivers) > maxReceivers:
		return mtp.Refuse(http.StatusRequestEntityTooLarge, "the limit is %d receivers for one request", maxReceivers)
	case !from.allow(len(receivers)):
		return mtp.Refuse(http.StatusTooManyRequests, "the limit is %d messages a second", from.rate.Burst())
	case strings.HasPrefix(now.Received.ID, n.boot):
		return mtp.Refuse(http.StatusLoopDetected, "that address is the sending container's own")
	case envelope.StampedBy(n.address.URL):
		n.counts.loops.Add(1)
		n.complain("dropped a message that has been here before", "sender", mtp.Printable(now.From.Name))
		return nil
	}
	m, unreadable := acl.ParsePayload(now.Representation, now.PayloadEncoding, payload.Body)
	if unreadable != nil {
		m = acl.Message{}
	}
	if err := n.settleSender(&m, now.From, from.site); err != nil {
		return err
	}
	n.noteSender(from.visitor)
	if origin, seq := n.repeats.originOf(from.site, now.Received.ID); origin != nil {
		origin.Lock()
		defer origin.Unlock()
		if seq <= origin.last {
			n.counts.repeats.Add(1)
			return nil
		}
		origin.last = seq
	}
	n.counts.taken.Add(1)
	var onward *relayed
	for _, to := range receivers {
		p := link.Parcel{To: to, Message: m}
		switch ours := n.isOurs(&to); {
		case !ours && n.cfg.Relay:
			if onward == nil {
				onward = &relayed{envelope, slices.Clone(payload.Body)}
			}
			n.enqueue(outgoing{p, onward})
		case unreadable != nil:
			n.notUnderstood(m.Sender, payload.Body, unreadable)
			return nil
		case ours:
			n.host.Deliver(p)
		default:
			p.Resolved = true
			n.giveBack(p, errNoRelay)
		}
	}
	return nil
}

// settleSender checks both of a message's claimed senders, and completes its own from the envelope's.
func (n *Network) settleSender(m *acl.Message, from acl.AID, site *trust.Site) error {
	switch {
	case m.Sender.Name == "" && from.Name == "":
		return errors.New("neither the envelope nor the message names a sender")
	case m.Sender.Name == "":
		m.Sender = from
	case m.Sender.Is(from):
		if len(m.Sender.Addresses) == 0 {
			m.Sender.Addresses = from.Addresses
		}
	case from.Name != "":
		if err := n.checkSender(&from, m.Performative, site, false); err != nil {
			return mtp.Refuse(http.StatusForbidden, "%v", err)
		}
	}
	if err := n.checkSender(&m.Sender, m.Performative, site, false); err != nil {
		return mtp.Refuse(http.StatusForbidden, "%v", err)
	}
	return nil
}

// notUnderstood answers a payload that cannot be read, in the AMS's name.
func (n *Network) notUnderstood(sender acl.AID, payload []byte, cause error) {
	n.counts.malformed.Add(1)
	reason := mtp.Printable(cause.Error())
	n.complain("could not read a message", "sender", mtp.Printable(sender.Name), "cause", reason)
	if len(sender.Addresses) == 0 || looksLikeComplaint(payload) {
		return
	}
	text := strings.NewReplacer(`\`, `/`, `"`, `'`).Replace(reason)
	n.ToAddresses(link.Parcel{To: sender, Resolved: true, Message: acl.Message{
		Performative: acl.NotUnderstood, Receivers: []acl.AID{sender},
		Sender:   acl.AID{Name: "ams@" + n.cfg.Platform, Addresses: []string{n.address.URL}},
		Language: "fipa-sl0", Ontology: "fipa-agent-management",
		Content:        fmt.Sprintf(`((unrecognised-value "%s"))`, text),
		ConversationID: salvage(payload, ":conversation-id"), InReplyTo: salvage(payload, ":reply-with"),
	}})
}

// looksLikeComplaint keeps two platforms that cannot read each other from saying so for ever.
func looksLikeComplaint(payload []byte) bool {
	start := bytes.ToLower(payload[:min(len(payload), 200)])
	if end := bytes.Index(start, []byte(" :")); end >= 0 {
		start = start[:end]
	}
	return bytes.Contains(start, []byte(acl.NotUnderstood)) || bytes.Contains(start, []byte(acl.Failure))
}

// salvage finds a one-word parameter in a string message that does not parse, so that the sender can match the answer.
func salvage(payload []byte, name string) string {
	_, rest, _ := bytes.Cut(payload, []byte(name))
	words := bytes.FieldsFunc(rest[:min(len(rest), 256)], func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`()"\`, r) })
	if len(words) == 0 {
		return ""
	}
	return string(words[0])
}
