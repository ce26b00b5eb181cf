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

// currentAlerts returns one for each order whose work differs from its contract, or that the site has withdrawn from.
func (a *Agent) currentAlerts() (alerts []multilevel.Alert, settled bool) {
	files, now := a.InForce(), time.Now()
	if files == nil {
		return nil, true // Advertise follows.
	}
	for _, w := range a.loggedWork() {
		alert := multilevel.Alert{Contract: w.deal.ID, Lots: []string{w.order}}
		d := w.deviation()
		switch withdrawn := w.log.Withdrawn; {
		case withdrawn != nil && withdrawn.Contract == w.deal.ID:
			alert.Reason = strings.TrimSuffix(a.site+" has withdrawn: "+withdrawn.Reason, ": ")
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
	return alerts, true
}

// tellProgress tells the customers that the workflow sells to what its shop floor has reported on their orders.
func (a *Agent) tellProgress(ctx context.Context, agent *platform.Agent) error {
	const firstPause, longestPause = time.Second, time.Hour
	told := map[wire.OrderOf]string{}
	for pause := firstPause; ; {
		seen, current, failed := a.progressChanges, map[wire.OrderOf]string{}, false
		for _, w := range a.loggedWork() {
			key, customers := wire.OrderOf{Contract: w.deal.ID, Order: w.order}, slices.DeleteFunc(a.buyersAbroad(w), isWorkflow)
			if len(customers) == 0 || w.log.Reported.IsZero() {
				continue
			}
			text, _ := wire.Marshal("progress", w.progress(time.Now())) // strings and a time cannot fail
			if current[key] = string(text); told[key] != current[key] && !tell(ctx, agent, customers[0], current[key]) {
				delete(current, key)
				failed = true
			}
		}
		told = current
		waiting, stop := ctx, context.CancelFunc(func() {})
		if failed {
			waiting, stop = context.WithTimeout(ctx, pause)
			pause = min(2*pause, longestPause)
		}
		if agent.Await(waiting, func() bool { return a.progressChanges != seen }) == nil {
			pause = firstPause
		}
		if stop(); ctx.Err() != nil {
			return ctx.Err()
		}
	}
}

func isWorkflow(id acl.AID) bool {
	_, site := wire.SplitName(id)
	return id.Local() != wire.DeskName(site)
}

func tell(ctx context.Context, a *platform.Agent, customer acl.AID, progress string) bool {
	const answerWait = 5 * time.Second
	_, err := a.Request(ctx, acl.Message{
		Performative: acl.Request, Receivers: []acl.AID{customer}, Content: progress, ReplyBy: time.Now().Add(answerWait),
		Protocol: wire.ProgressProtocol, Ontology: wire.Ontology, Language: ontology.XML,
	})
	return err == nil
}
