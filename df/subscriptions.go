package df

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/internal/heartbeat"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// removedParam tells a removal from an entry that has nothing but a name, which looks the same.
const removedParam = "X-Removed"

// subscriptions are kept by the container that took them. The server's lock guards them.
type subscriptions struct {
	// bySubscriber holds them by the subscriber's key and then by conversation id.
	bySubscriber map[string]map[string]*subscription
	foreignQuota directory.Quota
}

type subscription struct {
	call       *directory.Call
	template   Description
	foreign    bool
	heartbeats *heartbeat.Sender
}

func newSubscriptions() subscriptions {
	const perForeignPlatform, allForeign = 256, 1024
	return subscriptions{
		bySubscriber: map[string]map[string]*subscription{},
		foreignQuota: directory.Quota{Each: perForeignPlatform, All: allForeign},
	}
}

// subscribe takes ((iota ?x (result (action df (search template constraints)) ?x))).
func (s *server) subscribe(call *directory.Call) *management.Exception {
	if len(call.Message.Content) <= maxTemplate {
		// A subscription outlives its message, whose strings may be parts of a much larger buffer.
		call.Message = detach(call.Message)
	}
	if e := call.ReadContent(); e != nil {
		return e
	}
	reference := call.Expression()
	if !reference.Is("iota") && !reference.Is("any") && !reference.Is("all") || !reference.Arg(1).Is("result") {
		call.Restate(sl.Term{})
		return directory.Because(management.UnrecognisedValue.With("content"), "expected (iota ?x (result (action DF (search ...)) ?x))")
	}
	if e := call.ReadAction(reference.Arg(1).Arg(0)); e != nil {
		return e
	}
	if call.Function != "search" {
		return management.UnsupportedFunction.With(call.Function)
	}
	q, e := readQuery(call)
	if e != nil {
		return e
	}
	if len(call.Message.String()) > 2*maxTemplate {
		return directory.Because(management.Unauthorised.With(), "a subscription's message takes at most %d bytes", 2*maxTemplate)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if e := s.admit(&subscription{call: call, template: q.template}); e != nil {
		return e
	}
	s.sendPresent(call, q)
	return nil
}

func detach(m acl.Message) acl.Message {
	if copied, err := acl.Parse(m.String()); err == nil {
		return copied
	}
	return m
}

// admit needs the lock.
func (s *server) admit(sub *subscription) *management.Exception {
	m := &sub.call.Message
	key := directory.Key(m.Sender.Name)
	s.drop(key, m.ConversationID)
	info, runs := s.container.Lookup(key)
	sub.foreign = !runs || info.State == platform.Stopped
	if sub.foreign {
		if key == "" || !s.foreignQuota.Fits(key, 1) {
			return directory.Because(management.Unauthorised.With(), "there is no room for more subscriptions from that platform")
		}
		s.foreignQuota.Add(key, 1)
	}
	if s.bySubscriber[key] == nil {
		s.bySubscriber[key] = map[string]*subscription{}
	}
	s.bySubscriber[key][m.ConversationID] = sub
	sub.heartbeats = heartbeat.Start(s.agent, m, nil)
	return nil
}

// sendPresent tells a new subscriber what matches now, in as many messages as that takes. It needs the lock.
func (s *server) sendPresent(call *directory.Call, q *query) {
	page := directory.Page{Limit: math.MaxInt}
	left := q.page.Limit
	truncated := false
	for e := range s.index.matching(&q.template) {
		truncated = left == 0
		if truncated {
			break
		}
		left--
		if !page.Add(e.text) {
			inform(call, &page, false)
			page = directory.Page{Limit: math.MaxInt}
			page.Add(e.text)
		}
	}
	params := []acl.Param{{Name: directory.TruncatedParam, Value: strconv.FormatBool(truncated)}}
	if heartbeat.IsWanted(&call.Message) {
		params = append(params, heartbeat.Promise...)
	}
	inform(call, &page, false, params...)
}

func inform(call *directory.Call, page *directory.Page, removed bool, params ...acl.Param) {
	params = append(params, acl.Param{Name: removedParam, Value: strconv.FormatBool(removed)})
	call.Reply(acl.Inform, page.Content("=", call), params...)
}

// notify tells subscribers of a change; either entry may be nil. As in JADE, an
// entry that is gone or matches no longer is sent with its name alone. It needs the lock.
func (s *server) notify(before, after *entry) {
	for _, held := range s.bySubscriber {
		for _, sub := range held {
			page := directory.Page{Limit: 1}
			if after != nil && after.Matches(sub.template) {
				page.Add(after.text)
				inform(sub.call, &page, false)
			} else if before != nil && before.Matches(sub.template) {
				bare, _ := sl.Marshal(Description{Name: before.Name}) // an AID always has a term
				page.Add(bare.String())
				inform(sub.call, &page, true)
			}
		}
	}
}

// cancel goes by the conversation id alone, as the cancel meta-protocol does.
func (s *server) cancel(call *directory.Call) *management.Exception {
	s.mu.Lock()
	defer s.mu.Unlock()
	sub := s.drop(directory.Key(call.Message.Sender.Name), call.Message.ConversationID)
	if sub == nil {
		return directory.Because(management.NotRegistered.With(), "the sender has no subscription in this conversation")
	}
	call.Restate(directory.Action(call.Message.Sender, string(acl.Cancel)))
	call.Finish(nil)
	return nil
}

// drop needs the lock.
func (s *server) drop(subscriber, conversation string) *subscription {
	sub := s.bySubscriber[subscriber][conversation]
	if sub == nil {
		return nil
	}
	delete(s.bySubscriber[subscriber], conversation)
	if len(s.bySubscriber[subscriber]) == 0 {
		delete(s.bySubscriber, subscriber)
	}
	sub.heartbeats.Stop()
	if sub.foreign {
		s.foreignQuota.Add(subscriber, -1)
	}
	return sub
}

// dropUnreachable ends a subscription that has missed a notification, since its subscriber's picture is now wrong.
func (s *server) dropUnreachable(m acl.Message) {
	report, undelivered := errors.AsType[*platform.DeliveryError](platform.ErrorOf(m))
	if !undelivered {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for subscriber, held := range s.bySubscriber {
		sub := held[m.ConversationID]
		if sub == nil {
			continue
		}
		concerned := func(id acl.AID) bool {
			// Another platform reports only on its own agents.
			believed := directory.Ours(s.container, m.Sender) || directory.SamePlatform(m.Sender, id)
			return believed && (report.Receiver.Name == "" || report.Receiver.Is(id))
		}
		if slices.ContainsFunc(sub.call.Message.Reply(acl.Inform, "").Receivers, concerned) {
			s.drop(subscriber, m.ConversationID)
			sub.call.Finish(management.InternalError.With("a notification could not be delivered"))
		}
	}
}

func (s *server) agentChanged(info platform.AgentInfo) {
	if info.State != platform.Stopped {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	key := directory.Key(info.ID.Name)
	for conversation := range s.bySubscriber[key] {
		s.drop(key, conversation)
	}
}

func (s *server) endSubscriptions() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for subscriber, held := range s.bySubscriber {
		for conversation, sub := range held {
			s.drop(subscriber, conversation)
			sub.call.Finish(management.InternalError.With("the DF has stopped"))
		}
	}
}
