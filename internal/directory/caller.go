package directory

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// A service trusts these parameters only from the same service in another container.
const (
	onBehalfParam  = "X-On-Behalf-Of"
	forwardedParam = "X-Forwarded"
)

const (
	forwardTime = 10 * time.Second
	maxForwards = 1024
)

// Key is a name as the tables know it.
func Key(name string) string { return strings.ToLower(name) }

// Ours reports whether id names an agent of the container's platform.
func Ours(c *platform.Container, id acl.AID) bool {
	return strings.EqualFold(id.Platform(), c.Platform())
}

// SamePlatform reports whether both name agents of one platform.
func SamePlatform(a, b acl.AID) bool { return strings.EqualFold(a.Platform(), b.Platform()) }

// Caller returns who asks. The operator speaks through the service's own agent,
// which only code that holds a container can reach, and whose name the
// transport lets nobody outside claim.
func (c *Call) Caller() (id acl.AID, operator bool) {
	if !c.Message.Sender.Is(c.service.ID()) {
		return c.Message.Sender, false
	}
	if name := c.Message.Param(onBehalfParam); name != "" {
		return acl.AID{Name: name}, false
	}
	return c.Message.Sender, true
}

// Forwarder hands calls to the same service in other containers. Only the service's behaviours use it.
type Forwarder struct{ waiting int }

// Forward has the service in another container make the call with this argument, and then answers it.
func (f *Forwarder) Forward(ctx context.Context, c *Call, container string, arg sl.Term) {
	twin := acl.AID{Name: c.service.ID().Name}
	for _, member := range c.service.Container().Members() {
		if member.Name == container && member.Alive {
			twin.Addresses = []string{member.Address}
		}
	}
	switch {
	case twin.Addresses == nil:
		c.Finish(management.InternalError.With("container " + container + " is not a live member of the platform"))
		return
	case c.Message.Sender.Is(twin) && c.Message.Param(forwardedParam) != "":
		c.Finish(management.InternalError.With("the entry is moving between containers: try again"))
		return
	case f.waiting >= maxForwards:
		c.Finish(management.InternalError.With("too many requests wait for other containers"))
		return
	}
	request := Request(twin, c.Function, arg)
	request.Language = string(sl.Full)
	request.Params = []acl.Param{{Name: forwardedParam, Value: "true"}}
	if caller, operator := c.Caller(); !operator {
		request.Params = append(request.Params, acl.Param{Name: onBehalfParam, Value: caller.Name})
	}
	f.waiting++
	c.service.Go(ctx, func(ctx context.Context, a *platform.Agent) error {
		ctx, cancel := context.WithTimeout(ctx, forwardTime)
		defer cancel()
		_, err := Ask(ctx, a, request)
		f.waiting--
		e, turnedDown := errors.AsType[*management.Exception](err)
		if err != nil && !turnedDown {
			e = management.InternalError.With("container " + container + ": " + err.Error())
		}
		c.Finish(e)
		return nil
	})
}

// Restart brings a service back after a fault, since a container is of little use without it.
var Restart = platform.Restart(100, time.Minute)
