package command

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
)

func TestProgressShowsOnlyForALongNegotiationAndIsWiped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var screen strings.Builder
		_, done := progressLine(&screen)
		time.Sleep(progressInterval / 2)
		if done(); screen.Len() > 0 {
			t.Errorf("a quick negotiation wrote %q", &screen)
		}

		report, done := progressLine(&screen)
		report(agents.Progress{Step: "round", Round: 3, Best: 120})
		time.Sleep(time.Second + progressInterval/2)
		done()
		const line = "Negotiating for 1s: calling for offers, round 3, best 120"
		if want := "\r" + line + "\r" + strings.Repeat(" ", len(line)) + "\r"; !strings.HasSuffix(screen.String(), want) {
			t.Errorf("got %q, want it to end in %q", &screen, want)
		}
	})
}
