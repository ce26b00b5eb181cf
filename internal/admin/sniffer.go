package admin

import (
	"slices"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// What one reader's buffer holds between two flushes.
const (
	maxSniffed      = 2000
	maxSniffedBytes = 16 << 20
	maxShownContent = 1 << 20
)

// sighting is a message on its way to one receiver.
type sighting struct {
	Time      time.Time   `json:"time"`
	Container string      `json:"container"`
	To        string      `json:"to"`
	Message   acl.Message `json:"message"`
	// Bytes is the size of the whole content, of which Message has the first MiB.
	Bytes int `json:"bytes"`
}

type sightings struct {
	Messages []sighting `json:"messages"`
	// Missed counts those that came while the buffer was full.
	Missed int `json:"missed"`
}

// sniffer buffers traffic for one reader. A full buffer drops messages from view and never holds up an agent.
type sniffer struct {
	mu    sync.Mutex
	seen  sightings
	bytes int
}

// attach watches the containers until stop is called.
func (s *sniffer) attach(containers []*platform.Container) (stop func()) {
	var stops []func()
	for _, c := range containers {
		var others []string
		for _, other := range containers {
			if other != c {
				others = append(others, other.Address())
			}
		}
		stops = append(stops, c.Sniff(func(to acl.AID, m acl.Message) {
			// A message between two watched containers shows at both; the sender's counts.
			if len(m.Sender.Addresses) == 0 || !slices.Contains(others, m.Sender.Addresses[0]) {
				s.note(c.Name(), to, m)
			}
		}))
	}
	return func() {
		for _, stop := range stops {
			stop()
		}
	}
}

func (s *sniffer) note(container string, to acl.AID, m acl.Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.seen.Messages) >= maxSniffed || s.bytes >= maxSniffedBytes {
		s.seen.Missed++
		return
	}
	s.bytes += len(m.Content)
	s.seen.Messages = append(s.seen.Messages, sighting{time.Now(), container, to.Name, m, len(m.Content)})
}

// take empties the buffer.
func (s *sniffer) take() sightings {
	s.mu.Lock()
	seen := s.seen
	s.seen, s.bytes = sightings{}, 0
	s.mu.Unlock()
	for i := range seen.Messages {
		if m := &seen.Messages[i].Message; len(m.Content) > maxShownContent {
			end := maxShownContent
			// Text that is cut inside a character would be shown as binary.
			for end > maxShownContent-utf8.UTFMax && !utf8.RuneStart(m.Content[end]) {
				end--
			}
			m.Content = m.Content[:end]
		}
	}
	return seen
}
