package df

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Client talks to a DF. The zero Client asks the agent's own platform for all
// that matches there. Each call waits until its context's deadline, or else for 30 seconds.
type Client struct {
	// DF is the one to ask. A further one of this platform needs only its name, and one of another platform its address too.
	DF acl.AID
	// MaxResults bounds a search. Zero means all.
	MaxResults int
	// MaxDepth is how many steps of federation a search may take. Zero means none.
	MaxDepth int
}

// Results is the answer to a search.
type Results struct {
	Found []Description `json:"found"`
	// Truncated is set when more matched. With a DF that does not say, it is set
	// when more may have: the answer has MaxResults entries, or the 100 that JADE stops at.
	Truncated bool `json:"truncated"`
	// Unreached names the federated DFs that gave no answer, whose entries are therefore missing.
	Unreached []string `json:"unreached,omitempty"`
}

func (c Client) address(a *platform.Agent) acl.AID { return directory.Address(a, c.DF, name) }

// Register adds an entry, and returns the end of the lease that the DF granted,
// or the zero time for none. An entry with no name is the agent's own, and a
// service with no name is named after its type.
func (c Client) Register(ctx context.Context, a *platform.Agent, d Description) (lease time.Time, err error) {
	return c.write(ctx, a, "register", d)
}

// Modify replaces the whole of an entry, and so renews its lease. It is otherwise like [Client.Register].
func (c Client) Modify(ctx context.Context, a *platform.Agent, d Description) (lease time.Time, err error) {
	return c.write(ctx, a, "modify", d)
}

func (c Client) write(ctx context.Context, a *platform.Agent, function string, d Description) (time.Time, error) {
	if d.Name.Name == "" {
		d.Name = a.ID()
	}
	if slices.ContainsFunc(d.Services, func(s Service) bool { return s.Name == "" }) {
		d.Services = slices.Clone(d.Services) // JADE refuses a service without a name
		for i := range d.Services {
			d.Services[i].Name = cmp.Or(d.Services[i].Name, d.Services[i].Type)
		}
	}
	reply, err := directory.Apply(ctx, a, c.address(a), function, d)
	if err != nil {
		return time.Time{}, err
	}
	return grantedLease(reply, d.LeaseTime), nil
}

// grantedLease reads ((done (action df (function description)))). A DF that says nothing granted what was asked.
func grantedLease(reply acl.Message, asked time.Time) time.Time {
	if !strings.Contains(reply.Content, ":lease-time") {
		return asked
	}
	content, err := sl.Parse(reply.Content)
	if err != nil {
		return asked
	}
	granted, err := sl.Unmarshal[time.Time](content[0].Arg(0).Arg(1).Arg(0).Get("lease-time"))
	if err != nil {
		return asked
	}
	return granted
}

// Deregister removes the entry of the agent of that id.
func (c Client) Deregister(ctx context.Context, a *platform.Agent, id acl.AID) error {
	_, err := directory.Apply(ctx, a, c.address(a), "deregister", Description{Name: id})
	return err
}

// Search returns the entries that match the template; see [management.DFDescription.Matches].
func (c Client) Search(ctx context.Context, a *platform.Agent, template Description) (Results, error) {
	replyBy, _ := ctx.Deadline()
	return c.search(ctx, a, template, "", replyBy)
}

func (c Client) search(ctx context.Context, a *platform.Agent, template Description, id string, replyBy time.Time) (results Results, err error) {
	df := c.address(a)
	defer func() {
		if err != nil {
			err = fmt.Errorf("search at %s: %w", df.Name, err)
		}
	}()
	args, err := directory.SearchArguments(template, c.MaxResults, management.Constraints{MaxDepth: c.MaxDepth, SearchID: id})
	if err != nil {
		return results, err
	}
	request := directory.Request(df, "search", args...)
	request.ReplyBy = replyBy // tells the DF how long it may wait for others
	reply, err := directory.Ask(ctx, a, request)
	if err != nil {
		return results, err
	}
	results.Unreached = directory.Unreached(reply)
	results.Found, results.Truncated, err = directory.Results[Description](reply, c.MaxResults)
	for i := range results.Found {
		directory.Locate(&results.Found[i].Name, df)
	}
	return results, err
}
