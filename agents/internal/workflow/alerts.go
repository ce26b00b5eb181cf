package workflow

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// newsLasts is how long after its last report finished work still asks for a plan that matches it.
const newsLasts = 10 * time.Minute

// currentAlerts returns one for each order whose work differs from its contract or has lost its room, or that the site has withdrawn from.
func (a *Agent) currentAlerts() (alerts []multilevel.Alert, settled bool) {
	files, now := a.InForce(), time.Now()
	if files == nil {
		return nil, true // Advertise follows.
	}
	for _, w := range a.loggedWork() {
		alert := multilevel.Alert{Contract: w.deal.ID, Lots: []string{w.order}}
		d := w.deviation()
		switch {
		case w.isWithdrawn():
			alert.Reason = strings.TrimSuffix(a.site+" has withdrawn: "+w.log.Withdrawn.Reason, ": ")
		case d.what == "" || now.Sub(w.log.Reported) > newsLasts && !a.End(w.deal).After(now):
			continue
		case files.PrivateRuns:
			alert.Reason = "the work at " + a.site + " has gone otherwise than planned"
		default:
			alert.Reason = "at " + a.site + ", " + d.what
		}
		if d.what != "" && d.disruption == nil && w.log.Withdrawn == nil {
			alert.Code = wire.AlertNews
		}
		alerts = append(alerts, alert)
	}
	return append(alerts, a.crowdingAlerts(files)...), !a.holdsWithdrawnWork()
}

// tellProgress tells the customers that the workflow sells to what its shop floor has reported on their orders.
func (a *Agent) tellProgress(ctx context.Context, agent *platform.Agent) error {
	var told map[wire.OrderOf]string
	var seen int
	return repeatUntilHeard(ctx, agent, func() bool { return a.progressChanges != seen }, func() bool {
		seen = a.progressChanges
		known := map[wire.OrderOf]string{}
		allHeard := true
		for _, w := range a.loggedWork() {
			customers := slices.DeleteFunc(a.buyersAbroad(w), isWorkflow)
			if len(customers) == 0 || w.log.Reported.IsZero() {
				continue
			}
			text, _ := wire.Marshal("progress", w.progress(time.Now())) // strings and a time cannot fail
			if told[w.key()] == string(text) || tell(ctx, agent, customers[0], wire.ProgressProtocol, string(text)) {
				known[w.key()] = string(text)
			} else {
				allHeard = false
			}
		}
		told = known
		return allHeard
	})
}

// repeatUntilHeard calls send at once, whenever there is news, and after doubling pauses while not all have heard.
func repeatUntilHeard(ctx context.Context, agent *platform.Agent, hasNews func() bool, send func() (allHeard bool)) error {
	const firstPause, longestPause = time.Second, time.Hour
	pause := firstPause
	for ctx.Err() == nil {
		waiting, stop := ctx, context.CancelFunc(func() {})
		if !send() {
			waiting, stop = context.WithTimeout(ctx, pause)
			pause = min(2*pause, longestPause)
		}
		if agent.Await(waiting, hasNews) == nil {
			pause = firstPause
		}
		stop()
	}
	return ctx.Err()
}

func isWorkflow(id acl.AID) bool {
	_, site := wire.SplitName(id)
	return id.Local() != wire.DeskName(site)
}

// tell sends news to a partner, and reports whether that has taken them.
func tell(ctx context.Context, a *platform.Agent, partner acl.AID, protocol, news string) bool {
	const answerWait = 5 * time.Second
	_, err := a.Request(ctx, acl.Message{
		Performative: acl.Request, Receivers: []acl.AID{partner}, Content: news, ReplyBy: time.Now().Add(answerWait),
		Protocol: protocol, Ontology: wire.Ontology, Language: ontology.XML,
	})
	return err == nil
}
