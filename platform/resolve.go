package platform

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

const (
	resolverTime = 5 * time.Second
	maxResolvers = 4
	// maxResolving bounds the messages that wait for a resolver's answer.
	maxResolving = 256
)

// amsSearch is the management function by which a name is resolved.
type amsSearch struct {
	_           struct{} `sl:"search,positional"`
	Template    management.AMSDescription
	Constraints management.Constraints
}

// resolveOrBounce is the last resort for a parcel that no address took: the
// container's AMS asks the receiver's resolvers where else it may be.
func (c *Container) resolveOrBounce(p link.Parcel, cause error) {
	ams := c.local("ams")
	// Resolving for another platform's agent would make the container a relay.
	_, fromOurs := c.keyOf(&p.Message.Sender)
	if len(p.To.Resolvers) == 0 || p.Resolved || ams == nil || !fromOurs {
		c.bounce(p.To, &p.Message, cause)
		return
	}
	if c.resolving.Add(1) > maxResolving {
		c.resolving.Add(-1)
		c.bounce(p.To, &p.Message, fmt.Errorf("%w; too many messages wait for resolvers", cause))
		return
	}
	go func() {
		defer c.resolving.Add(-1)
		for _, resolver := range p.To.Resolvers[:min(len(p.To.Resolvers), maxResolvers)] {
			addresses, err := resolve(ams, resolver, p.To)
			if err == nil {
				p.To.Addresses = addresses
				p.Resolved = true
				p.Forwarded = false
				c.network.ToAddresses(p)
				return
			}
			cause = fmt.Errorf("%w; resolver %s: %w", cause, resolver.Name, err)
		}
		c.bounce(p.To, &p.Message, cause)
	}()
}

// resolve returns the addresses that the resolver has for id, without those that id names already.
func resolve(ams *Agent, resolver, id acl.AID) ([]string, error) {
	request := acl.Message{
		Performative: acl.Request, Receivers: []acl.AID{resolver},
		Protocol: "fipa-request", Language: string(sl.SL0), Ontology: management.Ontology,
	}
	search := amsSearch{
		Template:    management.AMSDescription{Name: acl.AID{Name: id.Name}},
		Constraints: management.Constraints{MaxResults: new(1)},
	}
	if err := ontology.Encode(&request, ontology.Action[amsSearch]{Actor: resolver, Act: search}); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), resolverTime)
	defer cancel()
	reply, err := ams.Request(ctx, request)
	if err != nil {
		return nil, err
	}
	result, err := ontology.Decode[ontology.Result[sl.Term, []management.AMSDescription]](reply)
	if err != nil {
		return nil, err
	}
	for _, d := range result.Value {
		if len(d.Name.Addresses) == 0 && strings.EqualFold(id.Platform(), resolver.Platform()) {
			d.Name.Addresses = slices.Clone(resolver.Addresses) // JADE lists its own agents without any
		}
		fresh := slices.DeleteFunc(d.Name.Addresses, func(address string) bool { return slices.Contains(id.Addresses, address) })
		if d.Name.Is(id) && len(fresh) > 0 {
			return fresh, nil
		}
	}
	return nil, errors.New("no other address is known")
}
