package workflow

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/internal/packing"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// findOptimizer looks for the agent that the site names. It is sent the site's nets and costs, so no other will do.
func (w *negotiation) findOptimizer(ctx context.Context, a *platform.Agent) error {
	name := cmp.Or(w.files.Optimizer, wire.OptimizerName(w.site))
	like := df.Service{Type: wire.OptimizerService, Name: w.site}
	var listed []acl.AID
	var err error
	if strings.Contains(name, "@") {
		var found wire.Found
		found, err = wire.Find(ctx, a, like, func(df.Service) bool { return true })
		listed = found.Agents
	} else {
		name += "@" + a.Container().Platform()
		listed, err = wire.FindAtHome(ctx, a, like)
	}
	if err != nil {
		return err
	}
	at := slices.IndexFunc(listed, acl.AID{Name: name}.Is)
	if at < 0 {
		return fmt.Errorf("the optimizer %s is not running, or was not started for site %s", name, w.site)
	}
	w.optimizer = listed[at]
	return nil
}

// consult sends the optimizer a step, and waits for the workflow's part of the result.
func (w *negotiation) consult(ctx context.Context, step wire.Step) (result wire.Result, err error) {
	request, err := w.request(step)
	if err != nil {
		return result, err
	}
	var reply acl.Message
	ask := platform.Behaviour(func(ctx context.Context, a *platform.Agent) (err error) {
		reply, err = a.Request(ctx, packing.Pack(a.Container(), request))
		return err
	})
	if w.optimizerIsElsewhere() {
		ask = platform.Race(ask, w.watchOptimizer)
	}
	if err := ask(ctx, w.agent); err != nil {
		switch {
		case !reply.Sender.Is(w.optimizer):
			return result, err
		case reply.Content == multilevel.ErrBusy.Error():
			return result, fmt.Errorf("the optimizer lacks a resource's calendar (%w)", multilevel.ErrBusy)
		}
		return result, fmt.Errorf("the optimizer has failed: %s", reply.Content)
	}
	if reply, err = packing.Unpack(reply); err == nil {
		err = json.Unmarshal([]byte(reply.Content), &result)
	}
	if err != nil {
		return result, fmt.Errorf("the optimizer's answer cannot be read: %w", err)
	}
	return result, nil
}

// optimizerIsElsewhere reports whether another container of the platform runs the optimizer.
func (w *negotiation) optimizerIsElsewhere() bool {
	c := w.agent.Container()
	_, here := c.Agent(w.optimizer.Local())
	return !here && strings.EqualFold(w.optimizer.Platform(), c.Platform())
}

// watchOptimizer fails once the platform has lost the optimizer. A step may take long, so silence proves nothing.
func (w *negotiation) watchOptimizer(ctx context.Context, a *platform.Agent) error {
	for {
		if err := a.Sleep(ctx, time.Second); err != nil {
			return err
		}
		if _, running := a.Container().Lookup(w.optimizer.Local()); !running {
			return fmt.Errorf("the optimizer %s has stopped", w.optimizer.Local())
		}
	}
}

// leave tells the optimizer to wait for this workflow no longer.
func (w *negotiation) leave() {
	if request, err := w.request(wire.Step{Phase: wire.Leaving}); err == nil {
		_ = w.agent.Send(context.Background(), request) // it fails only when the agent stops
	}
}

func (w *negotiation) request(step wire.Step) (acl.Message, error) {
	w.steps++
	step.Version, step.Sequence, step.Grid = wire.StepVersion, w.steps, w.grid
	content, err := json.Marshal(step)
	if err != nil {
		return acl.Message{}, fmt.Errorf("write to the optimizer: %w", err)
	}
	return acl.Message{
		Performative: acl.Request, Receivers: []acl.AID{w.optimizer}, ConversationID: w.job.ID() + wire.SideTalk, Content: string(content),
		Protocol: wire.RequestProtocol, Ontology: wire.Ontology, Language: ontology.JSON, ReplyBy: time.Now().Add(wire.RoundTimeout),
	}, nil
}
