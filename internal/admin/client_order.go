package admin

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

const (
	// stopPatience is how long a stopped negotiation may take to say how it ended.
	stopPatience = 30 * time.Second
	// silencePatience is several of the server's greetings.
	silencePatience = 4 * greetEvery
)

var (
	errBrokeOff = errors.New("the connection ended before the plan came; placing the same file again is safe, and returns the plan if there is one")
	errSilent   = errors.New("the admin port has stopped answering")
)

// OrderFile is an order file, in XML or CSV, and who wants to hear how its negotiation goes.
type OrderFile struct {
	// Name is what faults call it.
	Name    string
	Content []byte
	// Replay lets runs lie in the past.
	Replay bool
	// TimeLimit is a duration as the files write it, after which the best plan so far is taken. Empty is none.
	TimeLimit string
	// Warn and Progress may be nil.
	Warn     func(model.Fault)
	Progress func(agents.Progress)
}

// Place negotiates and commits the orders. If ctx ends, it stops the
// negotiation and waits for the outcome: an error once all is released, or the
// plan if the orders were already contracted.
func (c *Client) Place(ctx context.Context, file OrderFile) (*plan.Plan, error) {
	return c.negotiate(ctx, "/orders", url.Values{"name": {file.Name}}, file)
}

// Quote is Place without the commitment. Hold is a duration as the files write it, or empty to hold nothing.
func (c *Client) Quote(ctx context.Context, file OrderFile, hold string) (*plan.Plan, error) {
	return c.negotiate(ctx, "/quotes", url.Values{"name": {file.Name}, "hold": {hold}}, file)
}

func (c *Client) negotiate(ctx context.Context, path string, query url.Values, file OrderFile) (*plan.Plan, error) {
	if file.Replay {
		query.Set("replay", "true")
	}
	if file.TimeLimit != "" {
		query.Set("time_limit", file.TimeLimit)
	}
	lasting, hangUp := context.WithCancelCause(context.WithoutCancel(ctx))
	defer hangUp(nil)
	silence := time.AfterFunc(silencePatience, func() { hangUp(errSilent) })
	defer silence.Stop()
	// Until the negotiation has an id, hanging up is the only way to stop it.
	unwatch := context.AfterFunc(ctx, func() { hangUp(context.Cause(ctx)) })
	defer func() { unwatch() }()

	body, err := c.open(lasting, request{method: http.MethodPost, path: path, query: query, file: bytes.NewReader(file.Content), stream: true})
	if err != nil {
		return nil, err
	}
	defer body.Close()
	for events := bufio.NewReader(body); ; silence.Reset(silencePatience) {
		name, data, err := nextEvent(events)
		if err != nil {
			return nil, errors.Join(context.Cause(lasting), errBrokeOff)
		}
		switch name {
		case "started":
			var started Started
			err = json.Unmarshal(data, &started)
			unwatch()
			unwatch = context.AfterFunc(ctx, func() { c.callOff(lasting, started.ID, hangUp) })
			file.warn(started.Warnings)
		case "progress":
			var step agents.Progress
			if err = json.Unmarshal(data, &step); file.Progress != nil {
				file.Progress(step)
			}
		case "error":
			problem := &Problem{}
			if err = json.Unmarshal(data, problem); err == nil {
				return nil, problem
			}
		case "plan":
			p := &plan.Plan{}
			if err = json.Unmarshal(data, p); err == nil {
				return p, nil
			}
		}
		if err != nil {
			return nil, fmt.Errorf("the %s event from %s: %w", name, c.base, err)
		}
	}
}

// callOff stops a negotiation whose stream lasts as long as ctx.
func (c *Client) callOff(ctx context.Context, id string, hangUp context.CancelCauseFunc) {
	patience, cancel := context.WithTimeout(ctx, stopPatience)
	defer cancel()
	_ = c.do(patience, request{method: http.MethodDelete, path: pathOf("negotiations", id)}) // If it is over, the stream tells how.
	<-patience.Done()
	hangUp(errSilent)
}

func (f OrderFile) warn(warnings []model.Fault) {
	for _, warning := range warnings {
		if f.Warn != nil {
			f.Warn(warning)
		}
	}
}

// nextEvent reads one server-sent event as [emit] writes it.
func nextEvent(r *bufio.Reader) (name string, data []byte, err error) {
	for {
		line, err := r.ReadBytes('\n')
		if err != nil {
			return "", nil, io.ErrUnexpectedEOF
		}
		field, value, _ := bytes.Cut(bytes.TrimRight(line, "\r\n"), []byte(": "))
		switch string(field) {
		case "event":
			name = string(value)
		case "data":
			data = value
		case "":
			return name, data, nil
		}
	}
}
