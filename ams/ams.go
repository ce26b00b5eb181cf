// Package ams is the agent management system: a platform's white pages, and
// the authority over its agents' life cycle.
//
// A running agent is always listed, without registering. [Client] asks the AMS
// of any platform, JADE's too:
//
//	results, err := ams.Client{}.Search(ctx, a, ams.Description{State: management.Suspended})
//
// [Create], [Suspend], [Resume] and [Quit] act on any container of the platform.
// They take a container, because holding one is what makes an operator: no
// message from an agent starts, suspends or stops another.
//
// What an AMS turns down is a [*management.Exception], so
// errors.Is(err, management.NotRegistered) tells the reason.
package ams

import (
	"context"
	"fmt"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Description is an agent's entry, or a template for entries.
type Description = management.AMSDescription

// Client talks to an AMS. The zero Client asks the agent's own platform for all
// that matches. Each call waits until its context's deadline, or else for 30 seconds.
type Client struct {
	// AMS is the one to ask. One of another platform needs its address.
	AMS acl.AID
	// MaxResults bounds a search. Zero means all.
	MaxResults int
}

// Results is the answer to a search.
type Results struct {
	Found []Description `json:"found"`
	// Truncated is set when more matched. With an AMS that does not say, it is set
	// when more may have: the answer has MaxResults entries, or the 100 that JADE stops at.
	Truncated bool `json:"truncated"`
}

func (c Client) address(a *platform.Agent) acl.AID { return directory.Address(a, c.AMS, name) }

// Register lists an agent that the AMS's platform does not run. An entry with
// no name is the agent's own, and one with no state is active.
func (c Client) Register(ctx context.Context, a *platform.Agent, d Description) error {
	return c.write(ctx, a, "register", d)
}

// Modify replaces the whole of an entry, and is otherwise like [Client.Register].
// An agent that sets its own state to suspended is suspended.
func (c Client) Modify(ctx context.Context, a *platform.Agent, d Description) error {
	return c.write(ctx, a, "modify", d)
}

func (c Client) write(ctx context.Context, a *platform.Agent, function string, d Description) error {
	if d.Name.Name == "" {
		d.Name = a.ID()
	}
	if d.State == "" {
		d.State = management.Active // JADE refuses an entry without a state
	}
	_, err := directory.Apply(ctx, a, c.address(a), function, d)
	return err
}

// Deregister removes an entry. An agent that deregisters from its own platform quits.
func (c Client) Deregister(ctx context.Context, a *platform.Agent, id acl.AID) error {
	ams := c.address(a)
	if id.Is(a.ID()) && directory.Ours(a.Container(), ams) {
		a.Stop() // asked by message, it might be gone before it could read the answer
		return nil
	}
	_, err := directory.Apply(ctx, a, ams, "deregister", Description{Name: id})
	return err
}

// Search returns the entries that match the template.
func (c Client) Search(ctx context.Context, a *platform.Agent, template Description) (results Results, err error) {
	ams := c.address(a)
	args, err := directory.SearchArguments(template, c.MaxResults, management.Constraints{})
	var reply acl.Message
	if err == nil {
		reply, err = directory.Ask(ctx, a, directory.Request(ams, "search", args...))
	}
	if err == nil {
		results.Found, results.Truncated, err = directory.Results[Description](reply, c.MaxResults)
	}
	if err != nil {
		return results, fmt.Errorf("search at %s: %w", ams.Name, err)
	}
	for i := range results.Found {
		directory.Locate(&results.Found[i].Name, ams)
	}
	return results, nil
}

// Describe returns the platform's name and transport addresses.
func (c Client) Describe(ctx context.Context, a *platform.Agent) (p management.Platform, err error) {
	ams := c.address(a)
	reply, err := directory.Ask(ctx, a, directory.Request(ams, "get-description"))
	if err == nil {
		p, err = readPlatform(reply)
	}
	if err != nil {
		return p, fmt.Errorf("get-description at %s: %w", ams.Name, err)
	}
	return p, nil
}

func readPlatform(reply acl.Message) (management.Platform, error) {
	value, err := directory.Value(reply)
	if err != nil {
		return management.Platform{}, err
	}
	// JADE wraps the description in a sequence, and the name in a second pair of quotes.
	if value.Is("sequence") || value.Is("set") {
		value = value.Arg(0)
	}
	p, err := sl.Unmarshal[management.Platform](value)
	if n := len(p.Name); n > 2 && p.Name[0] == '"' && p.Name[n-1] == '"' {
		p.Name = p.Name[1 : n-1]
	}
	return p, err
}
