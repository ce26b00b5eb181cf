package admin

import (
	"encoding/json"
	"hash/maphash"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/platform"
)

const (
	flushEvery = 250 * time.Millisecond
	lookEvery  = time.Second
	greetEvery = 15 * time.Second
	maxStreams = 64
)

// events tells a reader which lists have changed and, if it asks, of every
// message. It looks for changes itself, so nothing is done while nobody watches.
func (s *Server) events(w http.ResponseWriter, r *http.Request) error {
	defer s.streams.Add(-1)
	if s.streams.Add(1) > maxStreams {
		return refuse(http.StatusServiceUnavailable, "the limit of %d live streams is reached", maxStreams)
	}
	ctx, cancel := s.untilClosing(r)
	defer cancel()
	var traffic sniffer
	var flush <-chan time.Time
	if sniffing, _ := strconv.ParseBool(r.URL.Query().Get("messages")); sniffing {
		if err := callerOf(r).require(RoleAdministrator); err != nil {
			return err
		}
		defer traffic.attach(s.containers)()
		flush = time.Tick(flushEvery)
	}
	watch := watcher{server: s, seed: maphash.MakeSeed()}
	defer s.cfg.Container.WatchAgents(func(platform.AgentInfo) { watch.agentChanges.Add(1) })()

	out := openStream(w)
	emit(out, "changed", watch.changed())
	for look, greet := time.Tick(lookEvery), time.Tick(greetEvery); out.err == nil; {
		select {
		case <-ctx.Done():
			return nil
		case <-flush:
			if seen := traffic.take(); len(seen.Messages) > 0 {
				emit(out, "messages", seen)
			}
		case <-look:
			if topics := watch.changed(); len(topics) > 0 {
				emit(out, "changed", topics)
			}
		case <-greet:
			emit(out, "changed", []string{}) // Proxies close a stream that stays silent.
		}
	}
	return nil
}

// watcher keeps a digest of each topic.
type watcher struct {
	server       *Server
	seed         maphash.Seed
	agentChanges atomic.Uint64
	last         map[string]uint64
}

// changed lists the topics that differ since the last call: at first, all.
func (w *watcher) changed() []string {
	s := w.server
	var stats []platform.Stats
	var deadLetters uint64
	for _, c := range s.containers {
		stats = append(stats, c.Stats())
		deadLetters += stats[len(stats)-1].DeadLetters
	}
	// Contracts and calendars change only along with messages or calls of the API.
	activity := digest(w.seed, stats) + s.writes.Load()
	status, _ := s.status(nil) // These two never fail.
	listed, _ := s.directory(nil)
	now := map[string]uint64{
		"status":       digest(w.seed, status),
		"containers":   activity + digest(w.seed, s.cfg.Container.Members()) + w.agentChanges.Load(),
		"agents":       activity + w.agentChanges.Load(),
		"directory":    digest(w.seed, listed),
		"dead-letters": deadLetters,
		"orders":       digest(w.seed, s.orderState(s.closing)),
		"sites":        activity,
	}
	topics := slices.DeleteFunc(slices.Sorted(maps.Keys(now)), func(topic string) bool {
		last, known := w.last[topic]
		return known && last == now[topic]
	})
	w.last = now
	return topics
}

func digest[T any](seed maphash.Seed, value T) uint64 {
	var hash maphash.Hash
	hash.SetSeed(seed)
	_ = json.NewEncoder(&hash).Encode(value) // What cannot be marshalled cannot be shown either.
	return hash.Sum64()
}
