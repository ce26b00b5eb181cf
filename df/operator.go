package df

import (
	"context"
	"fmt"
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Entries returns all entries of the container's platform by name, without sending a message.
func Entries(c *platform.Container) []Description {
	entries := []Description{}
	for _, row := range c.Table(entriesTable).Rows() {
		if e := readEntry(row.Value); e != nil {
			entries = append(entries, *e.Description)
		}
	}
	return entries
}

// Federated returns the DFs that searches go on to: those given to [Federate],
// and those that have registered here.
func Federated(c *platform.Container) []acl.AID {
	peers := linked(c.Table(linksTable))
	for _, d := range Entries(c) {
		if d.Matches(anyDF) && !slices.ContainsFunc(peers, d.Name.Is) {
			peers = append(peers, d.Name)
		}
	}
	return peers
}

// Remove deletes any agent's entry, as the operator of the container's platform.
func Remove(ctx context.Context, c *platform.Container, agent string) error {
	df, err := agentOf(c)
	if err != nil {
		return err
	}
	return Client{}.Deregister(ctx, df, acl.AID{Name: agent})
}

func agentOf(c *platform.Container) (*platform.Agent, error) {
	df, ok := c.Agent(name)
	if !ok {
		return nil, fmt.Errorf("container %s runs no DF", c.Name())
	}
	return df, nil
}
