package conformance

import (
	"cmp"
	"context"
	"io"
	"log"
	"net"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"github.com/nephrite-agents/nephrite/acl"
)

// check is one test of a live platform.
type check struct {
	requirement, title string
	run                func(*trial)
	// advice turns a failure into a warning, where the standard leaves room for the target's reading.
	advice bool
	stage  stage
	// needs is a feature without which the check is skipped. The check that gives it runs in an earlier stage.
	needs, gives feature
}

// stage orders the checks. Those of one stage run side by side, each with agent names of its own.
type stage int

const (
	stageContact stage = iota - 3
	stageAnswer
	stageDF
	stageMain
	// Some platforms stall after a message in a form that they do not know, so those come last.
	stageForms
	stageFormDetails
)

// feature is something that a platform may lack, worded to follow "needs".
type feature string

const (
	featureDF           feature = "a DF"
	featureXML          feature = "XML messages"
	featureBits         feature = "bit-efficient messages"
	featureBitsEnvelope feature = "bit-efficient envelopes"
)

func (k check) matches(filter string) bool {
	name, filter := cite(k.requirement).Standard, strings.ToUpper(strings.TrimSpace(filter))
	if number, err := strconv.Atoi(filter); err == nil {
		own, _ := strconv.Atoi(name[2:])
		return number == own
	}
	// A letter after the standard's number is its edition.
	return filter == k.requirement || filter == k.requirement[:2] || strings.HasPrefix(filter, name) && len(filter) <= len(name)+1
}

// session is the platform that the suite plays for one run.
type session struct {
	Config
	// home is its name, which is new for each run so that no target remembers it.
	home     string
	ams, df  acl.AID
	server   *http.Server
	baseline acl.Performative
	// federation is held by a check that joins the target's DF, since every deep search then reaches it.
	federation sync.Mutex

	mu     sync.Mutex
	trials map[int]*trial
	left   []string
}

// downPath is where the suite plays an address that is out of order.
const downPath = "/down"

func openSession(c Config) (*session, error) {
	if c.Listener == nil {
		var err error
		if c.Listener, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
			return nil, err
		}
	}
	c.Advertise = cmp.Or(c.Advertise, "http://"+c.Listener.Addr().String()+"/acc")
	s := &session{Config: c, home: "suite-" + uuid.NewString()[:8], trials: map[int]*trial{}}
	s.ams, s.df = s.remote("ams"), s.remote("df")
	s.server = &http.Server{Handler: s, ReadTimeout: time.Minute, ErrorLog: log.New(io.Discard, "", 0)}
	go func() { _ = s.server.Serve(c.Listener) }() // It ends with close.
	return s, nil
}

// close lets the target hear the answer to its last request.
func (s *session) close() {
	ctx, cancel := context.WithTimeout(context.Background(), 200*time.Millisecond)
	defer cancel()
	if s.server.Shutdown(ctx) != nil {
		s.server.Close()
	}
}

// remote identifies an agent of the target.
func (s *session) remote(name string) acl.AID {
	if !strings.Contains(name, "@") {
		name += "@" + s.Platform
	}
	return acl.AID{Name: name, Addresses: []string{s.Target}}
}

// ownAgent finds the name of one of the suite's agents, and in it the number of its trial.
var ownAgent = regexp.MustCompile(`(?i)t(\d+)-[a-z0-9]+@suite-[0-9a-f]{8}`)

// ServeHTTP hands a message to the trial whose agent it is for. The receiver
// decides, not the conversation, so that a lost conversation-id fails only its own test.
func (s *session) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/plain")
	w.Header().Set("Cache-Control", "no-cache")
	if strings.HasSuffix(r.URL.Path, downPath) {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	a := readArrival(r)
	for _, name := range a.addressees() {
		if found := ownAgent.FindStringSubmatch(name); found != nil {
			number, _ := strconv.Atoi(found[1])
			s.mu.Lock()
			t := s.trials[number]
			s.mu.Unlock()
			if t != nil {
				t.deliver(found[0], a)
			}
		}
	}
}

func (s *session) picks(k check) bool {
	return len(s.Only) == 0 || slices.ContainsFunc(s.Only, k.matches)
}

func (s *session) run(ctx context.Context, checks []check) Report {
	needed := map[feature]bool{}
	for _, k := range checks {
		needed[k.needs] = needed[k.needs] || k.needs != "" && s.picks(k)
	}
	results := make([]Result, len(checks))
	has, halted := map[feature]bool{"": true}, false
	for now := stageContact; now <= stageFormDetails; now++ {
		var group errgroup.Group
		group.SetLimit(8)
		for i, k := range checks {
			switch {
			case k.stage != now || !s.picks(k) && !needed[k.gives] && now > stageAnswer:
			case halted:
				results[i] = k.skipped(notReached)
			case !has[k.needs]:
				results[i] = k.skipped("needs " + string(k.needs))
			default:
				group.Go(func() error {
					results[i] = s.try(ctx, i, k)
					return nil
				})
			}
		}
		_ = group.Wait() // No check returns an error.
		for i, k := range checks {
			if k.stage == now {
				has[k.gives] = has[k.gives] || results[i].Outcome == Pass
				halted = halted || now <= stageAnswer && results[i].Outcome != Pass
			}
		}
	}

	report := Report{Target: s.Target, Platform: s.Platform, Left: s.left}
	for i, k := range checks {
		if s.picks(k) || results[i].Outcome == Fail {
			report.Results = append(report.Results, results[i])
		}
	}
	slices.SortStableFunc(report.Results, func(a, b Result) int {
		return cmp.Or(strings.Compare(a.Standard[2:], b.Standard[2:]), strings.Compare(a.Requirement, b.Requirement))
	})
	return report
}

// notReached is why all tests after a failed opening are skipped.
const notReached = "the first exchange with the target failed"

func (k check) skipped(reason string) Result {
	r := cite(k.requirement)
	r.Title, r.Outcome, r.Got = k.title, Skip, reason
	return r
}
