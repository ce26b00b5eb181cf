package books

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/host"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	// The pause between two looks at the DF doubles from the first. Within one platform, a clerk that comes back cuts it short.
	firstPause = time.Second
	// A keeper with a new store starts with freshPause, since a platform's first start needs no comparison.
	freshPause = time.Minute
	// openPause is the longest while there is a difference, or a partner or a directory does not answer.
	openPause, longestPause = 15 * time.Minute, 10 * 365 * 24 * time.Hour
)

// watch compares unasked. Any start may be one from a backup, or from no store at all, so
// it compares with each clerk after its own start and after that clerk's, however late they meet.
type watch struct {
	*Clerk
	// restarted says that the keeper may have lost contracts, and so cannot tell which sites are its partners.
	restarted bool
}

func (w *watch) run(ctx context.Context, a *platform.Agent) error {
	a.Declare(ctx, &platform.Interest{})
	defer a.Container().WatchAgents(w.onListing())()
	pause := freshPause
	if w.restarted {
		pause = firstPause
	}
	for {
		woken := w.sleep(ctx, pause)
		pause = min(2*pause, longestPause)
		if woken {
			pause = firstPause
			continue
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		clerks, complete, err := findClerks(ctx, a)
		due := err == nil && w.isDue(ctx, clerks)
		if due {
			_, _, _ = w.compareWithAll(ctx, nil) // after an error it is still due
		}
		if due || !complete {
			pause = min(pause, openPause)
		}
	}
}

// onListing wakes the clerk for another that appears.
func (w *watch) onListing() func(platform.AgentInfo) {
	var matters atomic.Bool
	matters.Store(w.restarted)
	return func(agent platform.AgentInfo) {
		switch {
		case agent.Kind != host.ClerkKind && agent.Kind != host.OrderKind:
		case agent.State == platform.Stopped:
			matters.Store(true)
		case matters.Load():
			w.wakeUp()
		}
	}
}

// sleep reports whether a long pause was cut short.
func (w *watch) sleep(ctx context.Context, pause time.Duration) (woken bool) {
	wake := w.wake
	if pause == firstPause {
		wake = nil
	}
	timer := time.NewTimer(pause)
	defer timer.Stop()
	_ = w.agent.Offload(ctx, func(ctx context.Context) error { // the caller looks at the context
		select {
		case <-wake:
			woken = true
		case <-timer.C:
		case <-ctx.Done():
		}
		return nil
	})
	return woken
}

func (w *watch) isDue(ctx context.Context, clerks []listing) bool {
	if last := w.Last(); len(last.Unreached)+len(last.Differences) > 0 {
		return true
	}
	clerks = slices.DeleteFunc(clerks, func(clerk listing) bool { return w.settled[clerk.Name] == clerk.start })
	if len(clerks) == 0 || w.restarted {
		return len(clerks) > 0
	}
	shares, err := w.keeper.Shares(ctx, nil)
	if err != nil {
		return true
	}
	partners, due := bySite(shares), false
	for _, clerk := range clerks {
		// Another platform's clerk is not woken by this one's start.
		isForeign := !strings.EqualFold(clerk.Platform(), w.agent.ID().Platform())
		if isForeign || partners[siteOf(clerk.Name)] != nil && !clerk.Is(w.agent.ID()) {
			due = true
		} else {
			w.settled[clerk.Name] = clerk.start
		}
	}
	return due
}
