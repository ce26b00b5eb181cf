package network

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

// maxReceivers bounds the deliveries, and so the failures, that one request can cause.
const maxReceivers = 1000

var errNoRelay = link.WithCode(link.NoSuchAgent, errors.New("the receiver is not an agent of this platform, which relays for no other"))

// caller is the other end of a connection that carries HTTP-MTP.
type caller struct {
	*remoteHost
	// site is nil without TLS.
	site *trust.Site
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
		refusal := mtp.Refuse(http.StatusTooManyRequests, "the limit is %d messages a second", from.rate.Burst())
		refusal.RetryAfter = time.Second // in which the whole allowance comes back
		return refusal
	case strings.HasPrefix(now.Received.ID, n.boot):
		return mtp.Refuse(http.StatusLoopDetected, "that address is the sending container's own")
	case envelope.StampedBy(n.address.URL):
		n.counts.loops.Add(1)
		n.warnLimited("dropped a message that has been here before", "sender", mtp.Printable(now.From.Name))
		return nil
	}
	m, unreadable := acl.ParsePayload(now.Representation, now.PayloadEncoding, payload.Body)
	if unreadable != nil {
		m = acl.Message{}
	}
	if err := n.settleSender(&m, now.From, from.site); err != nil {
		return err
	}
	link.SetEnvelopeFrom(&m, now.From)
	n.noteSender(from.remoteHost)
	if origin, seq := n.repeats.originOf(from.site, now.Received.ID); origin != nil {
		origin.Lock()
		defer origin.Unlock()
		switch origin.admit(seq) {
		case repeated:
			n.counts.repeats.Add(1)
			return nil
		case overtaken:
			return mtp.Refuse(http.StatusConflict, "a later message of the same sender has arrived first")
		case fresh:
		}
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
			n.returnUndelivered(p, errNoRelay)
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
	n.warnLimited("could not read a message", "sender", mtp.Printable(sender.Name), "cause", reason)
	if len(sender.Addresses) == 0 || looksLikeErrorReply(payload) {
		return
	}
	text := strings.NewReplacer(`\`, `/`, `"`, `'`).Replace(reason)
	n.ToAddresses(link.Parcel{To: sender, Resolved: true, Message: acl.Message{
		Performative: acl.NotUnderstood, Receivers: []acl.AID{sender},
		Sender:   acl.AID{Name: "ams@" + n.cfg.Platform, Addresses: []string{n.address.URL}},
		Language: "fipa-sl0", Ontology: "fipa-agent-management",
		Content:        fmt.Sprintf(`((unrecognised-value "%s"))`, text),
		ConversationID: findParam(payload, ":conversation-id"), InReplyTo: findParam(payload, ":reply-with"),
	}})
}

// looksLikeErrorReply keeps two platforms that cannot read each other from saying so for ever.
func looksLikeErrorReply(payload []byte) bool {
	const searched = 200 // bytes, within which the act stands
	start := bytes.ToLower(payload[:min(len(payload), searched)])
	if end := bytes.Index(start, []byte(" :")); end >= 0 {
		start = start[:end]
	}
	return bytes.Contains(start, []byte(acl.NotUnderstood)) || bytes.Contains(start, []byte(acl.Failure))
}

// findParam finds a one-word parameter in a string message that does not parse, so that the sender can match the answer.
func findParam(payload []byte, name string) string {
	_, rest, _ := bytes.Cut(payload, []byte(name))
	const longestWord = 256
	endsWord := func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`()"\`, r) }
	words := bytes.FieldsFunc(rest[:min(len(rest), longestWord)], endsWord)
	if len(words) == 0 {
		return ""
	}
	return string(words[0])
}
