package books

import (
	"context"
	"encoding/json"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/platform"
)

// Customer is a keeper that gives its sellers receipts.
type Customer interface {
	// Gaps returns, in order, the times in which it may have made decisions that its store lacks.
	Gaps() []wire.Gap
	// Recover takes back what the receipts have and the own store lacks.
	Recover(ctx context.Context, receipts []wire.KeptReceipt) error
}

// mostPages bounds what one clerk can make a customer read.
const mostPages = 256

// Receipts returns what the clerks that have not been heard since the start keep for
// the customer, and the sites of those that do not answer. It takes nothing back.
func (c *Clerk) Receipts(ctx context.Context) (receipts []wire.KeptReceipt, silent []string, err error) {
	clerks, _, err := findClerks(ctx, c.agent)
	if err != nil {
		return nil, nil, err
	}
	receipts, _, unheard := c.collect(ctx, clerks)
	for _, clerk := range unheard {
		_, site := wire.SplitName(clerk.AID)
		silent = append(silent, site)
	}
	return receipts, silent, ctx.Err()
}

// recoverFrom has a customer take back what the clerks keep for it.
func (c *Clerk) recoverFrom(ctx context.Context, clerks []listing) error {
	customer, isCustomer := c.keeper.(Customer)
	if !isCustomer {
		return nil
	}
	receipts, heard, _ := c.collect(ctx, clerks)
	if err := customer.Recover(ctx, receipts); err != nil {
		return err
	}
	for _, clerk := range heard {
		c.heard[clerk.Name] = true
	}
	return nil
}

func (c *Clerk) collect(ctx context.Context, clerks []listing) (receipts []wire.KeptReceipt, heard, unheard []listing) {
	gaps := c.keeper.(Customer).Gaps()
	var queries []platform.Behaviour
	for _, clerk := range clerks {
		if !c.awaitsReceiptsOf(clerk.AID) {
			continue
		}
		queries = append(queries, func(ctx context.Context, a *platform.Agent) error {
			kept, err := askForReceipts(ctx, a, clerk.AID, gaps)
			if err != nil {
				unheard = append(unheard, clerk)
				return nil //nolint:nilerr // the others go on
			}
			receipts = append(receipts, kept...)
			heard = append(heard, clerk)
			return nil
		})
	}
	_ = platform.Parallel(queries...)(ctx, c.agent) // none fails
	return receipts, heard, unheard
}

func askForReceipts(ctx context.Context, a *platform.Agent, clerk acl.AID, gaps []wire.Gap) (receipts []wire.KeptReceipt, err error) {
	query := wire.BooksQuery{Gaps: gaps}
	for range mostPages {
		reply, err := send(ctx, a, clerk, acl.QueryRef, query)
		if err != nil {
			return nil, err
		}
		var page wire.BooksAnswer
		if err := json.Unmarshal([]byte(reply.Content), &page); err != nil {
			return nil, err
		}
		receipts = append(receipts, page.Receipts...)
		if query.After = page.Next; page.Next == "" {
			break
		}
	}
	return receipts, nil
}

// awaitsReceiptsOf reports whether a customer has yet to hear what a clerk keeps for it.
func (c *Clerk) awaitsReceiptsOf(clerk acl.AID) bool {
	customer, isCustomer := c.keeper.(Customer)
	return isCustomer && len(customer.Gaps()) > 0 && !c.heard[clerk.Name] && !clerk.Is(c.agent.ID())
}
