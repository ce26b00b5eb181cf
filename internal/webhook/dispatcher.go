// Package webhook posts each change of a container's orders to receivers, signed as
// the Standard Webhooks specification says (https://www.standardwebhooks.com).
//
// The audit trail is the outbox: an event is stored together with its change, and each
// receiver has a stored position in the trail. So it gets every event at least once, and in order.
package webhook

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
)

// Settings set up a webhook.
type Settings struct {
	URL string `json:"url"`
	// Rotate replaces its secret.
	Rotate bool `json:"rotate,omitempty"`
}

// Status is how a webhook stands.
type Status struct {
	Name string `json:"name"`
	URL  string `json:"url"`
	// Pending counts the audit events that it has yet to get through, whether or not they are about an order.
	Pending uint64 `json:"pending"`
	// Gone says that the receiver has answered 410, and gets nothing until the webhook is set again.
	Gone bool `json:"gone,omitempty"`
	Trouble
	// Secret is given only as it is made.
	Secret string `json:"secret,omitempty"`
}

// Trouble tells of the failed attempts at the next message.
type Trouble struct {
	Failures  int       `json:"failures"`
	LastError string    `json:"last_error,omitempty"`
	NextTry   time.Time `json:"next_try,omitzero"`
}

// trail is a container's audit trail.
type trail interface {
	Write(context.Context, platform.Store, []platform.Record, ...audit.Event) error
	Read(audit.Query) ([]audit.Event, error)
	Last() (sequence uint64, later <-chan struct{}, err error)
}

// Dispatcher runs a container's webhooks.
type Dispatcher struct {
	container string
	store     platform.Store
	fenced    func() bool
	trail     trail
	client    *http.Client
	log       *slog.Logger

	mu      sync.Mutex
	senders map[string]*sender
	closed  bool
}

// Start takes up the webhooks in a container's store. They run until the dispatcher is closed.
func Start(c *platform.Container) (*Dispatcher, error) {
	return start(c, audit.Of(c), &http.Transport{Proxy: http.ProxyFromEnvironment, IdleConnTimeout: time.Minute})
}

func start(c *platform.Container, events trail, transport http.RoundTripper) (*Dispatcher, error) {
	d := &Dispatcher{
		container: c.Name(), store: c.Store("webhooks"), fenced: c.Fenced, trail: events, log: c.Log(), senders: map[string]*sender{},
		// A redirect would let the receiver, and not the administrator, choose the address.
		client: &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }},
	}
	records, err := d.store.List(endpointPrefix)
	if err != nil {
		return nil, fmt.Errorf("the stored webhooks cannot be read: %w", err)
	}
	endpoints := make([]endpoint, len(records))
	for i, record := range records {
		if err := json.Unmarshal(record.Value, &endpoints[i]); err != nil {
			return nil, fmt.Errorf("the stored webhook %q is damaged: %w", record.Key, err)
		}
	}
	for _, e := range endpoints {
		d.launch(e)
	}
	return d, nil
}

func (d *Dispatcher) launch(e endpoint) *sender {
	ctx, cancel := context.WithCancel(context.Background())
	s := &sender{dispatcher: d, endpoint: e, cancel: cancel, ended: make(chan struct{})}
	d.senders[e.Name] = s
	go s.run(ctx)
	return s
}

func (d *Dispatcher) save(e endpoint) error { return platform.Save(d.store, endpointPrefix+e.Name, e) }

// saveSet is save with an audit event. Viewers read the trail, so that has no address.
func (d *Dispatcher) saveSet(ctx context.Context, e endpoint, rotated bool) error {
	data, err := json.Marshal(e)
	if err != nil {
		return err
	}
	event := audit.Event{Action: "webhook.set", Subject: e.Name}
	if rotated {
		event.Detail = "with a new secret"
	}
	return d.trail.Write(ctx, d.store, []platform.Record{{Key: endpointPrefix + e.Name, Value: data}}, event)
}

// checkOwner keeps a container from sending once a standby may have taken over.
func (d *Dispatcher) checkOwner() error {
	if d.fenced() {
		return platform.ErrStoreLost
	}
	return nil
}

// Set makes a webhook, which hears of the changes from now on. One that
// exists keeps its place and its secret, and tries the address at once.
func (d *Dispatcher) Set(ctx context.Context, name string, settings Settings) (Status, error) {
	address := strings.TrimSpace(settings.URL)
	if err := checkName(name); err != nil {
		return Status{}, err
	}
	if err := checkAddress(address); err != nil {
		return Status{}, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	last, _, err := d.trail.Last()
	old, known := d.senders[name]
	switch {
	case d.closed:
		return Status{}, platform.ErrStopped
	case err != nil:
		return Status{}, err
	case !known && len(d.senders) >= mostEndpoints:
		return Status{}, fmt.Errorf("%w: the container has %d webhooks, which is its limit", ErrInvalid, mostEndpoints)
	}
	e := endpoint{Name: name, Done: last}
	if known {
		e = old.stop()
	}
	before, newSecret := e, !known || settings.Rotate
	e.URL, e.Gone = address, false
	if newSecret {
		e.OldKey, e.Rotated = e.Key, time.Now()
		e.Key = newKey()
	}
	if err := d.saveSet(ctx, e, known && newSecret); err != nil {
		if known {
			d.launch(before)
		}
		return Status{}, err
	}
	status := statusOf(d.launch(e), last)
	if newSecret {
		status.Secret = e.Key.secret()
	}
	return status, nil
}

// Remove ends a webhook, and drops what it has not delivered.
func (d *Dispatcher) Remove(ctx context.Context, name string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	s, known := d.senders[name]
	switch {
	case d.closed:
		return platform.ErrStopped
	case !known:
		return fmt.Errorf("%w %.80q", ErrUnknown, name)
	}
	e := s.stop()
	removal := []platform.Record{{Key: endpointPrefix + name}}
	if err := d.trail.Write(ctx, d.store, removal, audit.Event{Action: "webhook.removed", Subject: name}); err != nil {
		d.launch(e)
		return err
	}
	delete(d.senders, name)
	return nil
}

// List returns the webhooks by name.
func (d *Dispatcher) List() ([]Status, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	last, _, err := d.trail.Last()
	if err != nil {
		return nil, err
	}
	all := []Status{}
	for _, name := range slices.Sorted(maps.Keys(d.senders)) {
		all = append(all, statusOf(d.senders[name], last))
	}
	return all, nil
}

func statusOf(s *sender, last uint64) Status {
	e, trouble := s.state()
	return Status{Name: e.Name, URL: e.shownAddress(), Pending: last - min(e.Done, last), Gone: e.Gone, Trouble: trouble}
}

// Close stops all deliveries. It is safe to call twice.
func (d *Dispatcher) Close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.closed = true
	for _, s := range d.senders {
		s.stop()
	}
	d.client.CloseIdleConnections()
}
