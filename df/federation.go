package df

import (
	"context"
	"errors"
	"hash/maphash"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	// A DF that registers a service of this type gets the searches that may go further.
	federatedType = "fipa-df"
	alreadyServed = "search-id already served"

	maxDepth    = 16
	maxPeers    = 256
	maxInFlight = 4096 // requests to other DFs
	longestWait = 5 * time.Second
	// briefWait is for a peer that missed the last search. Its late answer restores the full wait.
	briefWait = 200 * time.Millisecond
	// silenceMemory is how long after its last missed search a peer counts as silent.
	silenceMemory = 24 * time.Hour
)

var anyDF = Description{Services: []Service{{Type: federatedType}}}

// federation belongs to the DF's behaviours.
type federation struct {
	// links are the DFs that operators have federated with. No message changes them. A further DF has none.
	links    *platform.Table
	served   recentIDs
	inFlight int
	// silent holds when each peer last missed a search, until any message comes from it.
	silent map[string]time.Time
}

// recentIDs remembers each search id for at least a minute, or for the next 100,000 searches.
type recentIDs struct {
	newer, older map[uint64]bool
	since        time.Time
}

// add reports whether the id is new.
func (r *recentIDs) add(id string) bool {
	const generationSize = 100_000
	hash := maphash.String(seed, id)
	if r.newer[hash] || r.older[hash] {
		return false
	}
	if r.newer == nil || len(r.newer) >= generationSize || time.Since(r.since) > time.Minute {
		r.older = r.newer
		r.newer = map[uint64]bool{}
		r.since = time.Now()
	}
	r.newer[hash] = true
	return true
}

func linked(links *platform.Table) []acl.AID {
	ids := []acl.AID{}
	if links == nil {
		return ids
	}
	for _, row := range links.Rows() {
		term, _ := sl.ParseTerm(row.Value) // a row that cannot be read fails in the next step
		if id, err := sl.Unmarshal[acl.AID](term); err == nil {
			ids = append(ids, id)
		}
	}
	return ids
}

// peers lists the DFs that a search goes on to, the operator's first. It needs the lock.
func (s *server) peers(asker acl.AID) (peers []acl.AID) {
	add := func(id acl.AID) {
		if !id.Is(s.agent.ID()) && !id.Is(asker) && len(peers) < maxPeers && !slices.ContainsFunc(peers, id.Is) {
			peers = append(peers, id)
		}
	}
	for _, id := range linked(s.links) {
		add(id)
	}
	for e := range s.index.matching(&anyDF) {
		add(e.Name)
	}
	return peers
}

// patience leaves the asker a quarter of its time, so that along a chain of DFs the farthest gives up first.
func patience(replyBy time.Time) time.Duration {
	if left := time.Until(replyBy); left > 0 {
		const wayBack = 4 // this part of the time is kept for the answer
		return min(left-left/wayBack, longestWait)
	}
	return longestWait
}

// propagate asks all peers at once, so that a silent one costs one wait, and then answers the call.
func (s *server) propagate(ctx context.Context, a *platform.Agent, call *directory.Call, q *query, found []*entry, peers []acl.AID) {
	if q.page.Truncated || q.page.Wanted() == 0 {
		q.page.Truncated = true // the peers may have more
		call.Found(&q.page)
		return
	}
	if q.SearchID == "" {
		q.SearchID = "search-" + uuid.NewString()
		s.served.add(q.SearchID)
	}
	if q.MaxDepth < 0 || q.MaxDepth > maxDepth {
		q.MaxDepth = maxDepth
	}
	answers := make([]Results, len(peers))
	var asks []platform.Behaviour
	for i, peer := range peers {
		answers[i].Unreached = []string{peer.Name}
		if s.inFlight >= maxInFlight {
			continue
		}
		s.inFlight++
		asks = append(asks, func(ctx context.Context, a *platform.Agent) error {
			results, err := s.searchPeer(ctx, peer, q)
			s.inFlight--
			if e, ok := errors.AsType[*management.Exception](err); err == nil || ok && slices.Contains(e.Args, alreadyServed) {
				answers[i] = results
			} else {
				a.Log().Debug("a federated DF gave no answer", "error", err)
			}
			return nil
		})
	}
	a.Go(ctx, func(ctx context.Context, a *platform.Agent) error {
		ctx, cancel := context.WithTimeout(ctx, patience(call.Message.ReplyBy))
		defer cancel()
		err := platform.Parallel(asks...)(ctx, a)
		call.Found(&q.page, s.merge(q, found, answers)...)
		return err
	})
}

// searchPeer makes a silent peer cost one full wait, and not one for every search.
func (s *server) searchPeer(ctx context.Context, peer acl.AID, q *query) (Results, error) {
	key := directory.Key(peer.Name)
	began := time.Now()
	maps.DeleteFunc(s.silent, func(_ string, missed time.Time) bool { return began.Sub(missed) > silenceMemory })
	replyBy, _ := ctx.Deadline()
	_, wasSilent := s.silent[key]
	if wasSilent {
		var stop context.CancelFunc
		ctx, stop = context.WithTimeout(ctx, briefWait)
		defer stop()
	}
	client := Client{DF: peer, MaxResults: q.page.Wanted(), MaxDepth: q.MaxDepth - 1}
	results, err := client.search(ctx, s.agent, q.template, q.SearchID, replyBy)
	_, stillSilent := s.silent[key]
	switch {
	case err == nil:
		delete(s.silent, key)
	case errors.Is(err, context.DeadlineExceeded) && (stillSilent || time.Since(began) >= longestWait/2):
		s.silent[key] = time.Now()
	}
	return results, err
}

// merge adds the peers' answers to the page, and returns the parameter that names the unreached.
func (s *server) merge(q *query, found []*entry, answers []Results) []acl.Param {
	listed := map[string]bool{}
	for _, e := range found {
		listed[directory.Key(e.Name.Name)] = true
	}
	var unreached []string
	for _, answer := range answers {
		unreached = append(unreached, answer.Unreached...)
		q.page.Truncated = q.page.Truncated || answer.Truncated
		for _, d := range answer.Found {
			key := directory.Key(d.Name.Name)
			// A name without a platform would be taken for one of ours.
			if listed[key] || d.Name.Platform() == "" {
				continue
			}
			if term, err := sl.Marshal(d); err == nil && q.page.Add(term.String()) {
				listed[key] = true
			}
		}
	}
	if len(unreached) == 0 {
		return nil
	}
	slices.Sort(unreached)
	unreached = slices.Compact(unreached)
	names, _ := sl.Marshal(unreached[:min(len(unreached), maxPeers)]) // strings always have terms
	return []acl.Param{{Name: directory.UnreachedParam, Value: names.String()}}
}
