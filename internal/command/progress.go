package command

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
)

// progressInterval is also how long a negotiation runs before any progress is shown.
const progressInterval = 250 * time.Millisecond

var progressSteps = map[string]string{
	"survey":  "finding suppliers",
	"enquiry": "asking for free capacity",
	"round":   "calling for offers",
	"award":   "awarding",
	"commit":  "committing",
}

// showProgress keeps a line up to date on a terminal, and writes nothing elsewhere. Done wipes the line.
func showProgress(stderr io.Writer) (report func(agents.Progress), done func()) {
	if !isTerminal(stderr) {
		return func(agents.Progress) {}, func() {}
	}
	return progressLine(stderr)
}

func progressLine(w io.Writer) (report func(agents.Progress), done func()) {
	var mu sync.Mutex
	var latest agents.Progress
	var running sync.WaitGroup
	stop := make(chan struct{})
	began := time.Now()
	running.Go(func() {
		tick := time.Tick(progressInterval)
		width := 0
		for {
			select {
			case <-tick:
				mu.Lock()
				line := describeProgress(latest, time.Since(began))
				mu.Unlock()
				width = max(width, len(line))
				fmt.Fprintf(w, "\r%-*s", width, line)
			case <-stop:
				if width > 0 {
					fmt.Fprintf(w, "\r%s\r", strings.Repeat(" ", width))
				}
				return
			}
		}
	})
	report = func(step agents.Progress) {
		mu.Lock()
		defer mu.Unlock()
		latest = step
	}
	return report, sync.OnceFunc(func() {
		close(stop)
		running.Wait()
	})
}

func describeProgress(p agents.Progress, elapsed time.Duration) string {
	line := fmt.Sprintf("Negotiating for %.0fs", elapsed.Seconds())
	if step := progressSteps[p.Step]; step != "" {
		line += ": " + step
	}
	if p.Round > 0 {
		line += fmt.Sprintf(", round %d", p.Round)
	}
	if p.Best > 0 {
		line += fmt.Sprintf(", best %.0f", p.Best)
	}
	return line
}
