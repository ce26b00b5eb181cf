package conformance

import (
	"cmp"
	"context"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/acl"
)

// session is the platform that the suite plays for one run.
type session struct {
	Config
	// runID is in every name that the suite makes, so that no target remembers one.
	runID   string
	ams, df acl.AID
	replies *replyServer
	// baseline is the act with which the AMS answers a plain ping.
	baseline acl.Performative
	// turn is held by the one check that talks to the target. Others may only listen meanwhile.
	// So no outcome depends on what else runs: JADE, for one, loses the good messages that queue behind a malformed one.
	turn sync.Mutex

	mu     sync.Mutex
	trials map[int]*trial
	left   []string
	// outage is the result of the first check that found the target gone.
	outage     *Result
	setUpError error
}

func openSession(c Config) (*session, error) {
	if c.Listener == nil {
		var err error
		c.Listener, err = net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, err
		}
	}
	const runIDLength = 8
	runID := uuid.NewString()[:runIDLength]
	c.Advertise = cmp.Or(c.Advertise, "http://"+c.Listener.Addr().String()+"/acc")
	c.ReplyPlatform = cmp.Or(c.ReplyPlatform, "suite-"+runID)
	s := &session{Config: c, runID: runID, trials: map[int]*trial{}}
	s.ams = s.remote("ams")
	s.df = s.remote("df")
	s.replies = serveReplies(c.Listener, s.dispatch)
	return s, nil
}

// remote identifies an agent of the target.
func (s *session) remote(name string) acl.AID {
	if !strings.Contains(name, "@") {
		name += "@" + s.Platform
	}
	return acl.AID{Name: name, Addresses: []string{s.Target}}
}

// ownAgent finds the local name of one of the suite's agents, and in it the number of its trial and the run's id.
var ownAgent = regexp.MustCompile(`(?i)t(\d+)-[a-z0-9]+-([0-9a-f]{8})@`)

// dispatch hands a message to the trial whose agent it is for. The receiver
// decides, not the conversation, so that a lost conversation-id fails only its own test.
func (s *session) dispatch(a *arrival) {
	for _, name := range a.addressees() {
		found := ownAgent.FindStringSubmatch(name)
		if found == nil || !strings.EqualFold(found[2], s.runID) {
			continue
		}
		number, _ := strconv.Atoi(found[1])
		s.mu.Lock()
		t := s.trials[number]
		s.mu.Unlock()
		if t != nil {
			t.deliver(strings.TrimSuffix(found[0], "@"), a)
		}
	}
}

// runChecks runs each check once those that it needs have passed, and returns the results in the same order.
func (s *session) runChecks(ctx context.Context, checks []check) []Result {
	results := make([]Result, len(checks))
	resultOf := map[string]func() Result{}
	for i, k := range checks {
		resultOf[k.id] = sync.OnceValue(func() Result {
			for _, id := range k.needs {
				if need := resultOf[id](); need.Outcome != Pass {
					return k.blockedBy(need)
				}
			}
			s.turn.Lock()
			defer s.turn.Unlock()
			return s.try(ctx, i, k)
		})
	}
	var running sync.WaitGroup
	for _, k := range checks {
		if !k.alone {
			running.Go(func() { resultOf[k.id]() })
		}
	}
	running.Wait()
	for i, k := range checks {
		results[i] = resultOf[k.id]()
	}
	return results
}

const interrupted = "interrupted"

// try runs one check, and then takes back what it made at the target.
func (s *session) try(ctx context.Context, number int, k check) Result {
	t := newTrial(ctx, s, number, k)
	s.mu.Lock()
	s.trials[number] = t
	outage := s.outage
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.trials, number)
	}()
	switch {
	case k.unprovable != "":
		return k.skipped("cannot be proved from outside: " + k.unprovable)
	case ctx.Err() != nil:
		return k.skipped(interrupted)
	case outage != nil:
		return k.blockedBy(*outage)
	}
	result := t.run()
	if result.Outcome != Pass && ctx.Err() != nil {
		result = k.skipped(interrupted)
	}
	t.cleanUp()
	return result
}

// noteOutage records that the target is gone, and returns the result of the check that found out first.
func (s *session) noteOutage(r Result) Result {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.outage = cmp.Or(s.outage, &r)
	return *s.outage
}

func (s *session) noteSetUpError(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.setUpError = cmp.Or(s.setUpError, err)
}

func (s *session) noteLeft(entry string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.left = append(s.left, entry)
}

// report keeps the results that were asked for, and the failures that explain their skips.
func (s *session) report(results []Result) Report {
	foldSharedCauses(results)
	slices.Sort(s.left)
	report := Report{Target: s.Target, Platform: s.Platform, Left: slices.Compact(s.left), Unproved: unprovedFilters(s.Only, results)}
	for _, r := range results {
		if r.missed() || (check{id: r.Test}).pickedBy(s.Only) {
			report.Results = append(report.Results, r)
		}
	}
	slices.SortStableFunc(report.Results, inReportOrder)
	return report
}

func inReportOrder(a, b Result) int {
	return cmp.Or(strings.Compare(a.Standard[2:], b.Standard[2:]), strings.Compare(a.Test, b.Test))
}

// foldSharedCauses leaves one failure where several checks failed on the same
// thing before their own subject, such as content that is no SL, and marks the rest as waiting for it.
func foldSharedCauses(results []Result) {
	first := map[string]Result{}
	for i, r := range results {
		k := check{id: r.Test, title: r.Title}
		if !r.missed() || r.Requirement == k.requirement() {
			continue
		}
		cause := r.Requirement + " " + r.Due
		if earlier, seen := first[cause]; seen {
			results[i] = k.blockedBy(earlier)
		} else {
			first[cause] = r
		}
	}
}

// unprovedFilters returns those of the filters whose tests were all skipped. The opening
// exchange, which every run has, counts only for a filter that picks nothing else.
func unprovedFilters(filters []string, results []Result) (unproved []string) {
	isOpening := func(r Result) bool { return r.Test == takesPost || r.Test == amsAnswers }
	judge := func(name string, filters ...string) {
		picked := slices.DeleteFunc(slices.Clone(results), func(r Result) bool { return !(check{id: r.Test}).pickedBy(filters) })
		if slices.ContainsFunc(picked, func(r Result) bool { return !isOpening(r) }) {
			picked = slices.DeleteFunc(picked, isOpening)
		}
		if (Report{Results: picked}).Count(Skip) == len(picked) {
			unproved = append(unproved, name)
		}
	}
	if len(filters) == 0 {
		judge("any standard")
	}
	for _, filter := range filters {
		judge(filter, filter)
	}
	return unproved
}
