package df

import (
	"context"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	name         = "df"
	frame        = "df-agent-description"
	entriesTable = "df/entries"
	// maxTemplate bounds a search's content, and with it the work of matching.
	maxTemplate = 16 << 10
)

// server is one container's DF, or a further one.
type server struct {
	agent     *platform.Agent
	functions directory.Functions
	container *platform.Container
	registry  *directory.Registry
	federation

	// mu guards what the table's watcher shares with the behaviours.
	mu    sync.Mutex
	index index
	subscriptions
}

// Start runs the container's DF. nephrite.Start calls it.
func Start(c *platform.Container) error {
	_, err := c.Spawn(name, serve, platform.PerContainer(), platform.OfKind(name), directory.Restart)
	return err
}

func serve(ctx context.Context, a *platform.Agent) error {
	s := newServer(a, directory.NewRegistry(a.Container(), entriesTable))
	s.links = a.Container().Table(linksTable)
	return s.run(ctx, a)
}

func newServer(a *platform.Agent, registry *directory.Registry) *server {
	s := &server{
		agent: a, container: a.Container(), registry: registry,
		federation:    federation{silent: map[string]time.Time{}},
		index:         newIndex(),
		subscriptions: newSubscriptions(),
	}
	s.functions = directory.Functions{"register": s.change, "modify": s.change, "deregister": s.change, "search": s.search}
	return s
}

func (s *server) run(ctx context.Context, a *platform.Agent) error {
	defer s.registry.Close()
	defer s.registry.Table.Watch(s.rowChanged)()
	defer s.container.WatchAgents(s.agentChanged)()
	defer s.endSubscriptions()
	return platform.Handle(nil, s.handle)(ctx, a)
}

func (s *server) rowChanged(row platform.Row, removed bool) {
	var e *entry
	if !removed {
		e = readEntry(row.Value)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.notify(s.index.set(row.Key, e), e)
}

func (s *server) handle(ctx context.Context, a *platform.Agent, m acl.Message) error {
	if len(s.silent) > 0 {
		delete(s.silent, directory.Key(m.Sender.Name))
	}
	if directory.IsAnswer(&m) {
		s.dropUnreachable(m)
		return nil
	}
	call := directory.NewCall(a, m)
	var e *management.Exception
	switch m.Performative {
	case acl.Subscribe:
		e = s.subscribe(call)
	case acl.Cancel:
		e = s.cancel(call)
	default:
		e = call.Serve(ctx, s.functions)
	}
	if e != nil {
		call.Finish(e)
	}
	return nil
}

func (s *server) change(ctx context.Context, call *directory.Call) *management.Exception {
	d, e := directory.Description(call, frame, func(d *Description) *acl.AID { return &d.Name })
	if e != nil {
		return e
	}
	entry := directory.Entry{Name: d.Name, Lease: d.LeaseTime}
	var asWritten bool
	entry.Description, entry.Text, asWritten = call.AsWritten()
	if !asWritten {
		description, err := sl.Marshal(d)
		if err != nil {
			return directory.Because(management.UnexpectedArgument.With(frame), "%v", err)
		}
		entry.Description = description
		entry.Text = description.String()
		if !d.LeaseTime.IsZero() {
			call.Grant("lease-time", description.Get("lease-time"))
		}
	}
	// d keeps the request in memory, which another platform's quota does not count.
	if call.Function != "deregister" && call.IsFromHere() && len(call.Message.Content) < longestRemembered {
		d.LeaseTime = d.LeaseTime.UTC().Truncate(time.Millisecond) // as SL has it
		remember(entry.Text, d)
	}
	s.registry.Serve(ctx, call, entry)
	return nil
}

// query is a search, read.
type query struct {
	template Description
	management.Constraints
	page directory.Page
}

func readQuery(call *directory.Call) (q *query, e *management.Exception) {
	if len(call.Message.Content) > maxTemplate {
		return nil, directory.Because(management.UnexpectedArgument.With(frame), "a search takes at most %d bytes", maxTemplate)
	}
	q = new(query)
	q.template, q.Constraints, q.page.Limit, e = directory.Search[Description](call, frame)
	if id := &q.template.Name; id.Name != "" && id.Platform() == "" {
		id.Name += "@" + call.Message.Sender.Platform()
	}
	return q, e
}

func (s *server) search(ctx context.Context, call *directory.Call) *management.Exception {
	q, e := readQuery(call)
	if e != nil {
		return e
	}
	if q.SearchID != "" && !s.served.add(q.SearchID) {
		return management.InternalError.With(alreadyServed)
	}
	var peers []acl.AID
	var found []*entry
	s.mu.Lock()
	if q.MaxDepth != 0 {
		peers = s.peers(call.Message.Sender)
	}
	for e := range s.index.matching(&q.template) {
		if !q.page.Add(e.text) {
			break
		}
		if len(peers) > 0 {
			found = append(found, e)
		}
	}
	s.mu.Unlock()

	if len(peers) > 0 {
		s.propagate(ctx, s.agent, call, q, found, peers)
	} else {
		call.Found(&q.page)
	}
	return nil
}
