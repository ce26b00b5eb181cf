package platform

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// Option changes how an agent is run.
type Option func(*options)

type options struct {
	kind          string
	perContainer  bool
	restartLimit  int
	restartWindow time.Duration
	parent        *Agent
	mobility      *mobileSpec // nil unless the agent's kind is mobile
	unlessMoved   bool
}

// mobileSpec is what another container needs, beside the kind, to build the agent again.
type mobileSpec struct {
	settings map[string]string
}

// Restart starts an agent's first behaviour again after an error or a panic, at
// most limit times in any window, or in all if the window is zero. The agent keeps
// its name and its mailbox, and loses its DF entry and its conversations. Without
// this option, an agent from [Container.Spawn] stops at its first failure.
func Restart(limit int, window time.Duration) Option {
	return func(o *options) {
		o.restartLimit = limit
		o.restartWindow = window
	}
}

// PerContainer marks a service that every container runs under the same name,
// as the AMS and the DF do. A message goes to the one in the container whose
// address it names, and otherwise to the nearest. It is stopped last.
func PerContainer() Option {
	return func(o *options) { o.perContainer = true }
}

// OfKind labels an agent with the kind that operators see it listed under.
func OfKind(kind string) Option {
	return func(o *options) { o.kind = kind }
}

// Spawn starts an agent with one behaviour. Letter case does not tell names apart.
func (c *Container) Spawn(name string, first Behaviour, opts ...Option) (*Agent, error) {
	if first == nil {
		return nil, fmt.Errorf("agent %q has no behaviour", name)
	}
	return c.admit(name, first, opts)
}

// Attach adds an agent with no behaviour, for ordinary goroutines to send and
// receive through. It lives until it is stopped.
func (c *Container) Attach(name string, opts ...Option) (*Agent, error) {
	return c.admit(name, nil, opts)
}

// maxUnstarted is how many new agents may wait for a core before their starter yields its own.
// Each holds a stack until it has run, which the next can then use.
const maxUnstarted = 128

func (c *Container) admit(name string, first Behaviour, opts []Option) (*Agent, error) {
	a, err := c.newAgent(name, first, opts)
	if err != nil {
		return nil, err
	}
	if err := c.addChecked(a); err != nil {
		return nil, fmt.Errorf("starting agent %q: %w", a.id.Local(), err)
	}
	a.begin()
	c.releaseLettersFor(a.key)
	if c.unstarted.Load() > maxUnstarted {
		runtime.Gosched()
	}
	return a, nil
}

func (c *Container) newAgent(name string, first Behaviour, opts []Option) (*Agent, error) {
	if id := (acl.AID{Name: name}); strings.EqualFold(id.Platform(), c.platform) {
		name = id.Local()
	}
	if err := checkName("agent", name); err != nil {
		return nil, err
	}
	fullName := name + "@" + c.platform
	a := &Agent{
		container: c,
		id:        acl.AID{Name: fullName, Addresses: c.addresses},
		key:       strings.ToLower(fullName[:len(name)]),
		started:   time.Now(),
		main:      first,
		life:      new(life),
	}
	a.mail.general.load = &a.mail.generalLoad
	for _, opt := range opts {
		opt(&a.options)
	}
	return a, nil
}

var errReservedName = errors.New("FIPA reserves the name")

func isReserved(key string) bool { return key == "ams" || key == "df" }

func (c *Container) addChecked(a *Agent) error {
	if !a.perContainer {
		if isReserved(a.key) {
			return errReservedName
		}
		if a.mobility != nil {
			if err := c.checkNotMoved(a); err != nil {
				return err
			}
		}
		if row, ok := c.directory.get(a.key); ok {
			return fmt.Errorf("%w in container %s", ErrNameTaken, row.container)
		}
	}
	if a.parent == nil {
		return c.add(a)
	}
	if err := a.parent.addChild(a); err != nil {
		return err
	}
	err := c.add(a)
	if err != nil {
		a.parent.removeChild(a)
	}
	return err
}

func (c *Container) add(a *Agent) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closing {
		return fmt.Errorf("the container has %w", ErrStopped)
	}
	if c.agents[a.key] != nil {
		return ErrNameTaken
	}
	c.agents[a.key] = a
	return nil
}

// Agent returns the agent of that name if this container runs it.
func (c *Container) Agent(name string) (*Agent, bool) {
	key, ours := c.keyOf(&acl.AID{Name: name})
	a := c.local(key)
	if !ours || a == nil {
		return nil, false
	}
	return a, true
}

func (c *Container) local(key string) *Agent {
	c.mu.RLock()
	a := c.agents[key]
	c.mu.RUnlock()
	return a
}

// keyOf returns the key that id has in the container's maps, and whether it names an agent of this platform.
func (c *Container) keyOf(id *acl.AID) (key string, ours bool) {
	local := id.Name
	if at := strings.LastIndexByte(local, '@'); at >= 0 {
		if platform := local[at+1:]; platform != c.platform && !strings.EqualFold(platform, c.platform) {
			return "", false
		}
		local = local[:at]
	}
	return strings.ToLower(local), true
}
