package optimizer

import (
	"context"
	"encoding/xml"
	"errors"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/platform"
)

// askTurn returns what others have planned on the resource. If that cannot be
// had, the site plans without it, and the resource refuses any clash at the award.
func askTurn(ctx context.Context, a *platform.Agent, resource acl.AID, negotiation string, t wire.Turn) supply.Spans {
	const replyTime = 3 * wire.TurnWait
	text, err := wire.Marshal("turn", t)
	if err != nil {
		return nil
	}
	for lastReply := time.Now(); time.Since(lastReply) < wire.Patience && ctx.Err() == nil; {
		reply, err := a.Request(ctx, acl.Message{
			Performative: acl.Request, Receivers: []acl.AID{resource}, ConversationID: negotiation + wire.SideTalk, Content: string(text),
			Protocol: wire.RequestProtocol, Ontology: wire.Ontology, Language: ontology.XML, ReplyBy: time.Now().Add(replyTime),
		})
		if errors.Is(err, context.DeadlineExceeded) {
			continue
		}
		var answer wire.Turn
		if err != nil || xml.Unmarshal([]byte(reply.Content), &answer) != nil {
			return nil
		}
		lastReply = time.Now()
		if !answer.Wait {
			return answer.Load
		}
	}
	return nil
}
