package conformance

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// check is one test of a live platform.
type check struct {
	// id is the requirement, a slash and a name. Files of known failures hold it, so it never changes.
	id, title string
	run       func(*trial)
	// convention marks what no clause demands, so that a miss is a skip.
	convention bool
	// needs are the checks that must pass first. Without them a pass would prove nothing, or a failure repeat theirs.
	needs []string
	// alone has it run by itself, after the rest. A DF that has joined the target's gets every
	// deep search, and some platforms stall after a message in a form that they do not know.
	alone bool
	// unprovable says why nothing seen from outside can prove the requirement. Such a check has no run.
	unprovable string
}

// The checks that many others build on.
const (
	takesPost        = "84-01/post"
	amsAnswers       = "26-01/ams"
	readsEnvelope    = "67-07/envelope"
	keepsID          = "61-10/answer"
	keepsReplyWith   = "61-13/answer"
	followsReplyTo   = "61-05/answer"
	hasDF            = "23-04/df"
	dfStores         = "23-15/df"
	dfMatches        = "23-19/type"
	echoAnswers      = "61-02/echo"
	answersRequest   = "26-01/responder"
	answersCFP       = "29-01/cfp"
	deliversToEach   = "61-04/each"
	reportsNoAgent   = "67-11/failure"
	dfKeepsServices  = "23-13/slots"
	answersSubscribe = "35-01/values"
)

// allChecks lists each check after those that it needs.
var allChecks = sync.OnceValue(func() []check {
	rest := after(amsAnswers, slices.Concat(messageChecks, httpChecks, transportChecks, envelopeChecks, stringChecks, amsChecks,
		dfChecks, searchChecks, federationChecks, contentChecks, echoChecks, protocolChecks, formChecks)...)
	return inOrderOfNeed(slices.Concat(openingChecks, rest, unprovableChecks))
})

var unprovableChecks = []check{
	{id: "08-13/meaning", title: "evaluates iota, any and all", unprovable: "what an expression denotes depends on each agent's own beliefs"},
	{id: "23-08/destroy", title: "destroys an agent", unprovable: "no standard request makes an AMS destroy an agent"},
	{id: "35-02/order", title: "keeps notifications in order", unprovable: "the standard leaves the choice of an ordered transport to the agents"},
	{id: "37-X2/macros", title: "never sends inform-if or inform-ref", unprovable: "no run sees all that a platform may send"},
	{id: "61-11/unique", title: "never repeats a conversation-id", unprovable: "no run sees all of a platform's conversations"},
}

// after returns the checks with one more prerequisite.
func after(prerequisite string, checks ...check) []check {
	for i := range checks {
		checks[i].needs = append([]string{prerequisite}, checks[i].needs...)
	}
	return checks
}

func inOrderOfNeed(checks []check) (ordered []check) {
	placed := map[string]bool{}
	var place func(id string)
	place = func(id string) {
		if placed[id] {
			return
		}
		placed[id] = true
		k := checks[slices.IndexFunc(checks, func(k check) bool { return k.id == id })]
		for _, need := range k.needs {
			place(need)
		}
		ordered = append(ordered, k)
	}
	for _, k := range checks {
		place(k.id)
	}
	return ordered
}

// withPrerequisites returns the checks that the filters pick, and all that those need.
func withPrerequisites(filters []string) (checks []check) {
	needed := map[string]bool{}
	for _, k := range slices.Backward(allChecks()) {
		if needed[k.id] || k.pickedBy(filters) {
			checks = append(checks, k)
			for _, need := range k.needs {
				needed[need] = true
			}
		}
	}
	slices.Reverse(checks)
	return checks
}

func (k check) requirement() string {
	id, _, _ := strings.Cut(k.id, "/")
	return id
}

func (k check) pickedBy(filters []string) bool {
	return len(filters) == 0 || slices.ContainsFunc(filters, k.matches)
}

func (k check) matches(filter string) bool {
	return strings.EqualFold(strings.TrimSpace(filter), k.id) || covers(filter, k.requirement())
}

// covers reports whether a filter names the requirement or its standard.
func covers(filter, requirement string) bool {
	group := requirement[:2]
	standard := standards[group].name
	filter = strings.ToUpper(strings.TrimSpace(filter))
	if number, err := strconv.Atoi(filter); err == nil {
		own, _ := strconv.Atoi(standard[2:])
		return number == own
	}
	// A letter after the standard's number is its edition.
	return filter == requirement || filter == group || strings.HasPrefix(filter, standard) && len(filter) <= len(standard)+1
}

func validateFilters(filters []string) error {
	for _, filter := range filters {
		if slices.ContainsFunc(allChecks(), func(k check) bool { return k.matches(filter) }) {
			continue
		}
		var names []string
		for _, k := range allChecks() {
			names = append(names, k.start().Standard)
		}
		slices.Sort(names)
		return fmt.Errorf("no test for %q: the standards are %s, and 'nephrite conformance list' has the tests", filter, strings.Join(slices.Compact(names), ", "))
	}
	return nil
}

// start returns k's result before anything has gone wrong.
func (k check) start() Result { return k.citing(k.requirement()) }

func (k check) citing(requirement string) Result {
	r := cite(requirement)
	r.Test = k.id
	r.Title = k.title
	return r
}

func (k check) skipped(reason string) Result {
	r := k.start()
	r.Outcome = Skip
	r.Got = reason
	return r
}

// blockedBy returns k's result when a check that it needs has not passed.
func (k check) blockedBy(need Result) Result {
	if need.Outcome == Skip {
		r := k.skipped(need.Got)
		r.BlockedBy = need.BlockedBy
		return r
	}
	r := k.skipped("waits for " + need.Test + " to pass")
	r.BlockedBy = need.Test
	return r
}
