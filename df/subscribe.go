package df

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/internal/heartbeat"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// cancelTime is how long the answer to a cancel is waited for. Some DFs send none.
const cancelTime = time.Second

// Change is news of one entry.
type Change struct {
	Description
	// Removed says that the entry is gone or matches no longer. It then has only its name.
	Removed bool
}

// Subscribe yields the entries that match the template now, and then each
// change to them, until ctx ends or the loop does. An error is the last thing
// that it yields. It sees the DF's own entries, not those of federated ones.
func (c Client) Subscribe(ctx context.Context, a *platform.Agent, template Description) iter.Seq2[Change, error] {
	return func(yield func(Change, error) bool) {
		df := c.address(a)
		giveUp := time.Now().Add(directory.RoomTime)
		err := c.follow(ctx, a, df, template, yield)
		for attempt := 0; directory.IsCrowded(err) && time.Now().Before(giveUp); attempt++ {
			err = directory.WaitForRoom(ctx, a, attempt)
			if err == nil {
				err = c.follow(ctx, a, df, template, yield)
			}
		}
		if err != nil {
			yield(Change{}, fmt.Errorf("subscription at %s: %w", df.Name, err))
		}
	}
}

func (c Client) follow(ctx context.Context, a *platform.Agent, df acl.AID, template Description, yield func(Change, error) bool) error {
	args, err := directory.SearchArguments(template, c.MaxResults, management.Constraints{})
	if err != nil {
		return err
	}
	conversation := a.Converse("", nil)
	defer conversation.Close()
	conversation.Watch(df)
	listener := heartbeat.Listener{Conversation: conversation}
	defer listener.Stop()
	x := sl.Var("x")
	subscribe := acl.Message{
		Performative: acl.Subscribe, Sender: a.ID(), Receivers: []acl.AID{df},
		Protocol: "fipa-subscribe", Language: string(sl.Full), Ontology: management.Ontology,
		ConversationID: conversation.ID(), ReplyWith: conversation.ID(),
		Content: sl.Content{sl.Call("iota", x, sl.Call("result", directory.Action(df, "search", args...), x))}.String(),
	}
	asking := subscribe
	asking.Params = heartbeat.Wanted
	if err := conversation.Send(ctx, asking); err != nil {
		return err
	}
	for {
		m, err := listener.NextWhileAlive(ctx)
		if err != nil {
			unsubscribe(ctx, conversation, subscribe)
			return err
		}
		err = platform.ErrorOf(m)
		if err != nil {
			if _, ok := errors.AsType[*platform.ReplyError](err); ok {
				return management.ExceptionOf(m)
			}
			if errors.Is(err, platform.ErrMissedMessage) {
				unsubscribe(ctx, conversation, subscribe)
			}
			return err
		}
		if m.Performative != acl.Inform {
			continue
		}
		found, _, err := directory.Results[Description](m, 0)
		more := err == nil
		for i := 0; more && i < len(found); i++ {
			directory.Locate(&found[i].Name, df)
			more = yield(Change{Description: found[i], Removed: isRemoval(m, found[i])}, nil)
		}
		if !more {
			unsubscribe(ctx, conversation, subscribe)
			return err
		}
	}
}

func isRemoval(m acl.Message, d Description) bool {
	if stated := m.Param(removedParam); stated != "" {
		return stated == "true"
	}
	return len(d.Services)+len(d.Protocols)+len(d.Ontologies)+len(d.Languages) == 0
}

// unsubscribe also takes the notifications that are on their way, which no other behaviour would want.
func unsubscribe(ctx context.Context, conversation *platform.Conversation, subscribe acl.Message) {
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), cancelTime)
	defer stop()
	actor, _ := sl.Marshal(subscribe.Receivers[0])
	act, _ := sl.Marshal(subscribe) // it has no date, the only part that could fail
	cancel := subscribe
	cancel.Performative = acl.Cancel
	cancel.ReplyWith = "cancel-" + conversation.ID()
	cancel.Content = sl.Content{sl.Call("action", actor, act)}.String()
	for err := conversation.Send(ctx, cancel); err == nil; {
		var m acl.Message
		m, err = conversation.Receive(ctx, nil)
		if m.InReplyTo == cancel.ReplyWith {
			return
		}
	}
}
