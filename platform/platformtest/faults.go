package platformtest

import (
	"math/rand/v2"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// Faults says how a world mistreats messages. Those to and from the sender's own AMS and DF are spared.
type Faults struct {
	// Loss and Repeat are the chances, from 0 to 1, that a message vanishes without a word, or arrives twice.
	Loss, Repeat float64
	// Delay holds every message back, and Jitter by up to so much more, which reorders them.
	Delay, Jitter time.Duration
	// Latency holds back all that goes between a platform's containers by up to so much, their listings and
	// moves too. It keeps the order from each one to each other, as the real streams do, and ignores Only.
	Latency time.Duration
	// Only picks the messages that are mistreated. Nil picks all.
	Only acl.Template
	// BetweenContainers spares the messages that stay in one container.
	BetweenContainers bool
	// Seed fixes the series of chances.
	Seed uint64
}

type faults struct {
	Faults
	chance *rand.Rand
}

// SetFaults applies f to messages sent from now on. The zero Faults ends them.
func (w *World) SetFaults(f Faults) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.faults = faults{f, rand.New(rand.NewPCG(f.Seed, 0))}
}

func (n *node) tamper(p link.Parcel, send func()) {
	w := n.world
	w.mu.Lock()
	f := w.faults
	crashed := n.down && !n.left
	c := n.container
	w.mu.Unlock()
	if crashed {
		return
	}
	_, local := c.Agent(p.To.Name)
	spared := f.chance == nil || local && (f.BetweenContainers || isService(p.To) || isService(p.Message.Sender))
	if spared || !f.Only.Match(&p.Message) {
		w.trace.note(p, "")
		send()
		return
	}
	delays, fate := w.draw(f)
	w.trace.note(p, fate)
	for _, delay := range delays {
		if delay == 0 {
			send()
		} else {
			w.events.after(delay, send)
		}
	}
}

// draw returns the delay of each copy that arrives, and a word on it for the diagram.
func (w *World) draw(f faults) (delays []time.Duration, fate string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if f.chance.Float64() < f.Loss {
		return nil, "lost"
	}
	delays = append(delays, f.Delay)
	if f.chance.Float64() < f.Repeat {
		delays = append(delays, f.Delay)
		fate = "twice"
	}
	for i := range delays {
		if f.Jitter > 0 {
			delays[i] += time.Duration(f.chance.Int64N(int64(f.Jitter)))
		}
	}
	if delays[0] > 0 {
		fate = strings.TrimSpace(fate + " late by " + delays[0].Round(time.Millisecond).String())
	}
	return delays, fate
}

func isService(id acl.AID) bool {
	return strings.EqualFold(id.Local(), "ams") || strings.EqualFold(id.Local(), "df")
}
