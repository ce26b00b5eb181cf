package multilevel

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/packing"
	"github.com/nephrite-agents/nephrite/platform"
)

// Config describes a party. Only Ontology is required.
type Config[T, B any] struct {
	// Ontology names what is traded. The party takes all contract-net messages
	// of this ontology, but those of conversations that its agent has claimed.
	Ontology string
	// Language is that of tasks and bids, as in package ontology. If empty, a
	// number is plain text and anything else SL. An answer is in its call's language.
	// A string, or a type with MarshalText and UnmarshalText, is sent as that text.
	Language string
	// Name is what refusals call the party. Empty means its agent's local name.
	Name string

	// Work serves one call, as its own behaviour. Its context ends when no
	// buyer is left. A party without it only buys.
	Work func(ctx context.Context, job *Job[T, B]) error
	// Joint says that Work begins with [Job.Survey] and serves all its buyers together.
	Joint bool
	// Accept sees each supplier's last bid beside the terms that it holds. An error releases
	// that hold, as if the supplier had refused the award. Nil takes any. It must not wait.
	Accept func(proposed, held B) error
	// Alerted gets the alerts about what the party has bought as the customer. It must not wait.
	Alerted func(Alert)
	// Released is called for lots that a buyer has cancelled or lost, once that is on disk,
	// with the contract as it was before. It must not wait, or change a contract.
	Released func(before Contract[T], lots []string)
	// Write, if set, stores each commit and release in the party's place, so that
	// the agent can add records of its own to the transaction. It must not wait.
	Write func(Change[T]) error
	// Note, if set, gives a text that goes with each commit and cancel of lots to a direct supplier. It must not wait.
	Note func(id string, lots []string) string
	// Unarchived is called for each contract that comes back from the archive. It must not wait.
	Unarchived func(Contract[T])

	// Timeout is the longest that a call, an award or a commit may take with
	// all the levels upstream: 30 seconds. A bid stands for twice as long.
	Timeout time.Duration
	// Patience, if set, gives up sooner on a peer that shows no sign of life.
	// Parties of this package do so while they work; plain responders do not.
	Patience time.Duration
	// Lease is how long [Party.Buy] asks the chain to hold before it commits: a minute.
	Lease time.Duration
	// MaxLease is the longest hold that the party grants: 24 hours.
	MaxLease time.Duration
	// MaxDepth is the most levels from the customer: 100. The lowest limit on the way applies.
	MaxDepth int
	// MaxJobs and MaxHolds bound the open bids and the uncommitted holds of
	// all the buyers of any one platform: 1,024 and 256.
	MaxJobs, MaxHolds int
}

// The defaults of a [Config].
const (
	defaultTimeout  = 30 * time.Second
	defaultLease    = time.Minute
	defaultMaxLease = 24 * time.Hour
	defaultMaxDepth = 100
	defaultMaxJobs  = 1024
	defaultMaxHolds = 256
)

const (
	// A message is repeated so many times within the patience, and at least once in longestFirstPause.
	repeatsPerPatience = 15
	longestFirstPause  = 2 * time.Second
	// nonceLength takes the first two groups of a UUID, which have 48 random bits.
	nonceLength = 13
)

// Party is an agent's part in multi-level contract nets, as customer, bidder or both.
type Party[T, B any] struct {
	config Config[T, B]
	agent  *platform.Agent
	self   acl.AID
	life   context.Context
	joined time.Time
	pause  time.Duration // between repeats of a message

	ours    acl.Template
	nonce   string
	tags    int
	waiting map[string]*exchange // by reply-with
	silent  silentSuppliers

	jobs      map[string]*Job[T, B]
	contracts map[string]*contract[T]
	sold      map[edge]string // the job or contract that serves a buyer
	nextRetry time.Time       // zero while no contract has anything to repeat
}

// Serve returns the behaviour of an agent that only bids.
func Serve[T, B any](config Config[T, B]) platform.Behaviour {
	return func(ctx context.Context, a *platform.Agent) error {
		_, err := Join(ctx, a, config)
		return err
	}
}

// Join makes the agent a party until ctx ends, and returns at once. It reads
// the party's contracts from the agent's store, and goes on to settle those
// that an earlier run left open.
func Join[T, B any](ctx context.Context, a *platform.Agent, config Config[T, B]) (*Party[T, B], error) {
	if config.Ontology == "" {
		return nil, errors.New("multilevel: Config.Ontology is empty")
	}
	if min(config.Timeout, config.Patience, config.Lease, config.MaxLease) < 0 || min(config.MaxDepth, config.MaxJobs, config.MaxHolds) < 0 {
		return nil, errors.New("multilevel: a time or a limit in Config is negative")
	}
	config.Name = cmp.Or(config.Name, a.ID().Local())
	config.Timeout = cmp.Or(config.Timeout, defaultTimeout)
	config.Lease = cmp.Or(config.Lease, defaultLease)
	config.MaxLease = cmp.Or(config.MaxLease, defaultMaxLease)
	config.MaxDepth = cmp.Or(config.MaxDepth, defaultMaxDepth)
	config.MaxJobs = cmp.Or(config.MaxJobs, defaultMaxJobs)
	config.MaxHolds = cmp.Or(config.MaxHolds, defaultMaxHolds)

	p := &Party[T, B]{
		config: config, agent: a, self: a.ID(), life: ctx, joined: time.Now(),
		nonce:     tagPrefix + uuid.NewString()[:nonceLength] + "-",
		waiting:   map[string]*exchange{},
		silent:    silentSuppliers{},
		jobs:      map[string]*Job[T, B]{},
		contracts: map[string]*contract[T]{},
		sold:      map[edge]string{},
	}
	p.ours = partyTemplate(config.Ontology, p.nonce)
	p.pause = max(time.Millisecond, min(longestFirstPause, p.patience()/repeatsPerPatience))
	if err := p.load(); err != nil {
		return nil, err
	}
	a.Go(ctx, p.listen)
	a.Go(ctx, p.retryLoop)
	return p, nil
}

func (p *Party[T, B]) patience() time.Duration { return cmp.Or(p.config.Patience, p.config.Timeout) }

// partyTemplate picks the contract nets of an ontology, and the answers to a party's own messages.
func partyTemplate(ontology, nonce string) acl.Template {
	isAnswer := func(m *acl.Message) bool { return strings.HasPrefix(m.InReplyTo, nonce) }
	return acl.ByOntology(ontology).And(acl.ByProtocol(contractNet).Or(acl.ByProtocol(extension))).Or(isAnswer)
}

func (p *Party[T, B]) listen(ctx context.Context, a *platform.Agent) error {
	a.Declare(ctx, &platform.Interest{Template: p.ours, Description: "cfp in " + contractNet + " with the ontology " + strconv.Quote(p.config.Ontology)})
	for {
		m, err := a.Receive(ctx, p.ours)
		if err != nil {
			return err
		}
		p.receive(ctx, m)
	}
}

// dispatch and all that it calls keep the turn, so each message takes effect at once and whole.
func (p *Party[T, B]) dispatch(ctx context.Context, m acl.Message) {
	v, _ := verbOf(m)
	if len(p.silent) > 0 {
		delete(p.silent, fold(m.Sender))
	}
	if x := p.waiting[m.InReplyTo]; x != nil && x.take(v, m) {
		return
	}
	if (v == cancel || v == commit) && p.unarchiveSale(m) != nil {
		return // with no answer, the buyer repeats it
	}
	switch v {
	case survey, call, pass, award:
		p.onRequest(ctx, v, m)
	case reject, cancel:
		p.onWithdrawal(v, m)
	case commit:
		p.onCommit(m)
	case open:
		if _, b := p.buyerOf(m); b != nil {
			b.heard = time.Now()
		}
	case ask, bid, graph, held:
		p.onUnasked(v, m)
	case committed, released, failed, refusal:
		p.onSettlement(v, m)
		p.onOversizeAnswer(m)
	case alert:
		p.onAlert(m)
	case working, passed:
	default:
		p.notUnderstood(m, errors.New("the act has no place in a contract net"))
	}
}

// onUnasked tells a supplier that asks, or whose answer comes late or twice, whether it still has a part.
func (p *Party[T, B]) onUnasked(v verb, m acl.Message) {
	from := senderOf(m)
	id := jobID(m.ConversationID)
	if c := p.contracts[id]; c != nil && c.supplier(from) != nil {
		if v == ask && !p.sendPending(c, c.supplier(from)) {
			p.send(p.reply(m, open))
		}
		return
	}
	if j := p.jobs[id]; j != nil && j.links[from.edge()].alive() {
		if v == ask {
			p.send(p.reply(m, open))
		}
		return
	}
	p.send(p.reply(m, reject))
}

func (p *Party[T, B]) tag() string {
	p.tags++
	return p.nonce + strconv.Itoa(p.tags)
}

func (p *Party[T, B]) message(to peer, v verb) acl.Message {
	protocol := extension
	if to.Plain || v == survey || v == call || v == award || v == reject || v == cancel {
		protocol = contractNet
	}
	m := acl.Message{
		Performative: acts[v], Receivers: []acl.AID{to.Agent}, ConversationID: to.Conversation,
		Protocol: protocol, Ontology: p.config.Ontology, Language: p.config.Language, ReplyWith: p.tag(),
	}
	if !to.Plain {
		m.Params = []acl.Param{{Name: paramVerb, Value: string(v)}, packing.Accept()}
	}
	return m
}

func (p *Party[T, B]) reply(to acl.Message, v verb) acl.Message {
	m := p.message(senderOf(to), v)
	m.InReplyTo = to.ReplyWith
	m.Protocol = cmp.Or(to.Protocol, m.Protocol)
	if len(to.ReplyTo) > 0 {
		m.Receivers = to.ReplyTo
	}
	m.Language = to.Language
	return m
}

func (p *Party[T, B]) notUnderstood(m acl.Message, err error) {
	answer := p.explain(p.reply(m, failed), err)
	answer.Performative = acl.NotUnderstood
	p.send(answer)
}

// send never gives way. A message that cannot be sent counts as lost, which the protocol survives.
func (p *Party[T, B]) send(m acl.Message) {
	if err := p.agent.Send(context.Background(), m); err != nil && p.life.Err() == nil {
		p.agent.Log().Warn("cannot send", "conversation", m.ConversationID, "error", err)
	}
}

// await gives way until done holds or the time has come.
func (p *Party[T, B]) await(ctx context.Context, until time.Time, done func() bool) error {
	if ctx.Err() != nil || done() {
		return ctx.Err()
	}
	timed, stop := context.WithDeadline(ctx, until)
	defer stop()
	if err := p.agent.Await(timed, done); err != nil && timed.Err() == nil {
		return err
	}
	return ctx.Err()
}

func earlier(a, b time.Time) time.Time {
	if a.IsZero() || b.Before(a) {
		return b
	}
	return a
}
