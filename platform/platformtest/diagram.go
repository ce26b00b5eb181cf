package platformtest

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

const (
	tracedMessages = 200
	laneWidth      = 18
	// maxLanes is how many agents fit side by side. More are listed as from -> to.
	maxLanes = 8
)

// trace keeps the latest messages of a world.
type trace struct {
	mu      sync.Mutex
	start   time.Time
	arrows  []arrow
	dropped int
}

type arrow struct {
	link.Parcel
	at   time.Duration
	fate string
}

func (t *trace) note(p link.Parcel, fate string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.arrows) == tracedMessages {
		t.arrows = t.arrows[1:]
		t.dropped++
	}
	t.arrows = append(t.arrows, arrow{p, time.Since(t.start), fate})
}

// Diagram draws the world's latest 200 messages as a sequence diagram in text.
func (w *World) Diagram() string {
	t := &w.trace
	t.mu.Lock()
	defer t.mu.Unlock()
	var out strings.Builder
	if t.dropped > 0 {
		fmt.Fprintf(&out, "(%d earlier messages are left out)\n", t.dropped)
	}
	var lanes []string
	for _, a := range t.arrows {
		from, to := a.ends()
		for _, name := range []string{from, to} {
			if !slices.Contains(lanes, name) {
				lanes = append(lanes, name)
			}
		}
	}
	if len(lanes) <= maxLanes {
		head := fmt.Appendf(nil, "%10s", "")
		for _, name := range lanes {
			head = fmt.Appendf(head, "%-*.*s", laneWidth, laneWidth-1, name)
		}
		out.WriteString(strings.TrimRight(string(head), " ") + "\n")
	}
	conversations := map[string]int{}
	for _, a := range t.arrows {
		id := a.Message.ConversationID
		if id != "" && conversations[id] == 0 {
			conversations[id] = len(conversations) + 1
		}
		fmt.Fprintf(&out, "%9s %s%s\n", a.at.Round(time.Millisecond), a.draw(lanes), a.remarks(conversations[id]))
	}
	return out.String()
}

func (a arrow) ends() (from, to string) {
	return strings.TrimSuffix(a.Message.Sender.Name, "@test"), strings.TrimSuffix(a.To.Name, "@test")
}

func (a arrow) draw(lanes []string) string {
	fromName, toName := a.ends()
	const ends = len("|->")
	act := fmt.Sprintf("%.*s", laneWidth-ends, a.Message.Performative)
	if len(lanes) > maxLanes || fromName == toName {
		return fmt.Sprintf("%s -> %s: %s", fromName, toName, act)
	}
	from := slices.Index(lanes, fromName)
	to := slices.Index(lanes, toName)
	left := min(from, to)
	right := max(from, to)
	shaft := strings.Repeat("-", (right-left)*laneWidth-ends-utf8.RuneCountInString(act))
	line := "|-" + act + shaft + ">|"
	if to < from {
		line = "|<" + shaft + act + "-|"
	}
	gap := strings.Repeat(" ", laneWidth-1)
	return strings.Repeat("|"+gap, left) + line + strings.Repeat(gap+"|", len(lanes)-1-right)
}

func (a arrow) remarks(conversation int) (text string) {
	if conversation > 0 {
		text += fmt.Sprintf(" #%d", conversation)
	}
	if a.fate != "" {
		text += " (" + a.fate + ")"
	}
	if a.Message.Content != "" {
		text += fmt.Sprintf(" %.80q", a.Message.Content)
	}
	return text
}
