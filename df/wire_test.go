package df_test

import (
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func request(function string) acl.Message {
	return acl.Message{
		Performative: acl.Request, Receivers: acl.To("df"), Protocol: "fipa-request", Language: "FIPA-SL0",
		Ontology: "fipa-agent-management", Content: "((action (agent-identifier :name df@test) " + function + "))",
	}
}

func with(m acl.Message, change func(*acl.Message)) acl.Message {
	change(&m)
	return m
}

func description(name, slots string) string {
	return "(df-agent-description :name (agent-identifier :name " + name + ") " + slots + ")"
}

// The steps share one DF, in order.
func TestAnswersOnTheWire(t *testing.T) {
	const searchAll = "(search (df-agent-description) (search-constraints))"
	const searchOnce = "(search (df-agent-description) (search-constraints :max-results 0 :search-id once))"
	steps := []struct {
		name string
		m    acl.Message
		act  acl.Performative
		end  string
	}{
		{"23-10 23-17 no match", request(searchAll), acl.Inform, "(search-constraints))) (set)))"},
		{"23-X1 a sequence for JADE", with(request(searchAll), func(m *acl.Message) { m.Ontology = "FIPA-Agent-Management" }), acl.Inform, "(sequence)))"},
		{"23-16 done", request("(REGISTER " + description("a@x", ":scope (set local) :X-note 1") + ")"), acl.Inform, ":X-note 1)))))"},
		{"23-27 relative lease", request("(register " + description("b@x", ":lease-time +00000000T010000000") + ")"), acl.Inform, ":lease-time 20000101T010000000Z)))))"},
		{"23-22 one result by default", request(searchAll), acl.Inform, "(set (df-agent-description :name (agent-identifier :name a@x)))))"},
		{"23-25 search-id", request(searchOnce), acl.Inform, "(set)))"},
		{"23-25 search-id again", request(searchOnce), acl.Failure, `(internal-error "search-id already served"))`},
		{"23-32 bare reason", request("(register " + description("A@X", "") + ")"), acl.Failure, ") already-registered)"},
		{"23-30 act", with(request(searchAll), func(m *acl.Message) { m.Performative = acl.CFP }), acl.NotUnderstood, "(unsupported-act cfp))"},
		{"23-30 language", with(request(searchAll), func(m *acl.Message) { m.Language = "kif" }), acl.NotUnderstood, "(unsupported-value language))"},
		{"23-30 ontology", with(request(searchAll), func(m *acl.Message) { m.Ontology = "trade" }), acl.NotUnderstood, "(unsupported-value ontology))"},
		{"23-29 bad SL", request("(search"), acl.NotUnderstood, "(unrecognised-value content))"},
		{"23-29 outside the profile", request("(search ?x ?y)"), acl.NotUnderstood, "(unrecognised-value content))"},
		{"23-29 no action", with(request(""), func(m *acl.Message) { m.Content = "(true)" }), acl.NotUnderstood, "(unrecognised-value content))"},
		{"nesting", request(strings.Repeat("(f ", 200) + strings.Repeat(")", 200)), acl.NotUnderstood, "(unrecognised-value content))"},
		{"size", request(strings.Repeat("x", 300<<10)), acl.NotUnderstood, "(unsupported-value content))"},
		{"23-31 function", request("(get-description)"), acl.Refuse, "(unsupported-function get-description))"},
		{"23-31 missing argument", request("(search (df-agent-description))"), acl.Refuse, "(missing-argument search-constraints))"},
		{"23-31 argument count", request("(register a b)"), acl.Refuse, " unexpected-argument-count)"},
		{"23-31 argument", request("(register (ams-agent-description))"), acl.Refuse, "(unexpected-argument ams-agent-description))"},
		{"23-31 missing parameter", request("(register (df-agent-description))"), acl.Refuse, "(missing-parameter df-agent-description name))"},
		{"23-31 parameter", request("(register " + description("c@x", ":colour red") + ")"), acl.Refuse, "(unexpected-parameter df-agent-description colour))"},
		{"23-31 23-X3 value", request("(register " + description("c@x", ":lease-time soon") + ")"), acl.Refuse, "(unrecognised-parameter-value df-agent-description lease-time))"},
		{"an agent cannot speak for another", with(request("(register "+description("ams@test", "")+")"), func(m *acl.Message) {
			m.Params = []acl.Param{{Name: "X-On-Behalf-Of", Value: "ams@test"}}
		}), acl.Refuse, " unauthorised)"},
	}
	run(t, func(t *testing.T, w *platformtest.World) {
		probe := w.Probe("probe")
		for _, step := range steps {
			reply, _ := probe.Agent.Request(t.Context(), step.m)
			if reply.Performative != step.act || !strings.HasSuffix(reply.Content, step.end) {
				t.Errorf("%s: got %s %.300s, want %s ...%s", step.name, reply.Performative, reply.Content, step.act, step.end)
			}
			if content, err := sl.Parse(reply.Content); err != nil || content.Check(sl.SL0) != nil {
				t.Errorf("%s: the answer is not SL0: %.300s", step.name, reply.Content)
			}
		}
	})
}

func TestAnswersAreNotAnswered(t *testing.T) {
	run(t, func(t *testing.T, w *platformtest.World) {
		probe := w.Probe("probe")
		probe.Send(acl.Message{Performative: acl.Inform, Receivers: acl.To("df")})
		probe.Send(probe.Expect(acl.ByAct(acl.NotUnderstood)).Reply(acl.Inform, "echo"))
		probe.Send(acl.Message{Performative: acl.Failure, Receivers: acl.To("df", "ams")})
		probe.ExpectNone(time.Hour)
	})
}

// FuzzRequest checks that both services answer any content, in SL.
func FuzzRequest(f *testing.F) {
	for _, function := range []string{
		"(register " + description("a", ":services (set (service-description :type t :properties (set (property :name n :value (f 1))))) :lease-time +00000000T000001000") + ")",
		"(search (df-agent-description) (search-constraints :max-depth 2 :max-results -1 :search-id s))",
		"(modify (ams-agent-description :name (agent-identifier :name b) :state active))",
		"(quit (agent-identifier :name df))",
	} {
		f.Add(request(function).Content)
	}
	f.Add(subscription(acl.AID{}, "").Content)
	f.Fuzz(func(t *testing.T, content string) {
		run(t, func(t *testing.T, w *platformtest.World) {
			a := w.Probe("fuzzer").Agent
			for _, m := range []acl.Message{
				{Performative: acl.Request, Receivers: acl.To("df")},
				{Performative: acl.Subscribe, Receivers: acl.To("df")},
				{Performative: acl.Request, Receivers: acl.To("ams")},
			} {
				m.Content = content
				reply, err := a.Request(t.Context(), m)
				if _, parseErr := sl.Parse(reply.Content); parseErr != nil {
					t.Fatalf("%s answered %q: %v, %v", m.Receivers[0].Name, reply.Content, err, parseErr)
				}
			}
			_, dfErr := df.Client{}.Search(t.Context(), a, df.Description{})
			_, amsErr := ams.Client{}.Search(t.Context(), a, ams.Description{})
			if dfErr != nil || amsErr != nil {
				t.Fatal(dfErr, amsErr)
			}
		})
	})
}
