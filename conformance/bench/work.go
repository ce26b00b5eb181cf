package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

func codec(ctx context.Context, _ int, _ []string) ([]figure, error) {
	peer := []string{"http://127.0.0.1:7790/acc"}
	wire, err := acl.Append(nil, acl.StringForm, acl.Message{
		Performative: acl.Request,
		Sender:       acl.AID{Name: "probe@jade", Addresses: []string{"http://127.0.0.1:7778/acc"}},
		Receivers:    []acl.AID{{Name: "bob@peer", Addresses: peer}},
		ReplyTo:      []acl.AID{{Name: "desk@peer", Addresses: peer}},
		Content:      "((price book 12))", Language: "fipa-sl", Encoding: "US-ASCII", Ontology: "trade",
		Protocol: "fipa-request", ConversationID: "conv-1", ReplyWith: "rw-1", InReplyTo: "irt-0",
		ReplyBy: time.Date(2030, 1, 2, 3, 4, 5, 6e6, time.UTC),
	})
	if err != nil {
		return nil, err
	}
	m := newMeter()
	m.start(ctx, func() error {
		message, err := acl.Unmarshal(acl.StringForm, wire)
		if err != nil {
			return err
		}
		again, err := acl.Append(nil, acl.StringForm, message)
		if err == nil && len(again) != len(wire) {
			return fmt.Errorf("%s was written as %s", wire, again)
		}
		return err
	})
	return m.read()
}

func startContractNets(c *platform.Container, m *meter, count int) error {
	var (
		net     protocols.ContractNet[string, int, string]
		bidders []acl.AID
	)
	for price := 1; price <= count; price++ {
		a, err := c.Spawn(fmt.Sprint("bidder", price), net.Serve(func(ctx context.Context, cfp *protocols.CFP[string, int]) (string, error) {
			return "done", cfp.Propose(ctx, price)
		}))
		if err != nil {
			return err
		}
		bidders = append(bidders, a.ID())
	}
	_, err := c.Spawn("initiator", func(ctx context.Context, a *platform.Agent) error {
		return m.repeat(ctx, func() error {
			won, err := net.Call(ctx, a, bidders, "task", cmp.Compare)
			if err == nil && won.Result != "done" {
				return fmt.Errorf("the outcome is %+v", won)
			}
			return err
		})
	})
	return err
}

func contractNets(ctx context.Context, count int, _ []string) ([]figure, error) {
	c, err := nephrite.Start(ctx, nephrite.Config{})
	if err != nil {
		return nil, err
	}
	m := newMeter()
	if err := startContractNets(c, m, count); err != nil {
		return nil, err
	}
	return m.read()
}

// directory fills, searches and empties the DF five times. The first two warm up.
func directory(ctx context.Context, count int, _ []string) ([]figure, error) {
	c, err := nephrite.Start(ctx, nephrite.Config{})
	if err != nil {
		return nil, err
	}
	var rates []float64
	var registers, searches []time.Duration
	a, err := c.Spawn("load", func(ctx context.Context, a *platform.Agent) error {
		for pass := range 5 {
			registered, searched, err := directoryPass(ctx, a, count)
			if err != nil {
				return err
			}
			if pass >= 2 {
				var total time.Duration
				for _, took := range registered {
					total += took
				}
				rates = append(rates, float64(count)/total.Seconds())
				registers, searches = append(registers, registered...), append(searches, searched...)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if err := a.Wait(ctx); err != nil {
		return nil, err
	}
	return []figure{
		{median(rates), percentile(registers, 99)},
		{float64(percentile(searches, 50)) / float64(time.Microsecond), percentile(searches, 99)},
	}, nil
}

func directoryPass(ctx context.Context, a *platform.Agent, count int) (registers, searches []time.Duration, err error) {
	client := df.Client{MaxResults: 100}
	id := func(i int) acl.AID { return acl.AID{Name: fmt.Sprintf("a%d@%s", i, a.Container().Platform())} }
	for i := range count {
		began := time.Now()
		entry := df.Description{Name: id(i), Services: []df.Service{{Name: fmt.Sprint("svc", i), Type: fmt.Sprint("type", i%100)}}}
		if _, err := client.Register(ctx, a, entry); err != nil {
			return nil, nil, err
		}
		registers = append(registers, time.Since(began))
	}
	for i := range 2000 {
		began := time.Now()
		results, err := client.Search(ctx, a, df.Description{Services: []df.Service{{Name: fmt.Sprint("svc", i*37%count)}}})
		if err != nil || len(results.Found) != 1 {
			return nil, nil, fmt.Errorf("found %d entries: %w", len(results.Found), cmp.Or(err, errStalled))
		}
		searches = append(searches, time.Since(began))
	}
	for i := range count {
		if err := client.Deregister(ctx, a, id(i)); err != nil {
			return nil, nil, err
		}
	}
	return registers, searches, nil
}
