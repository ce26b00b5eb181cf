package conformance

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
)

// hollowStub reads no envelope and stores nothing. As whichever agent is asked, it answers done, or an empty result.
func hollowStub(t *testing.T) Config {
	var client httpmtp.Client
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/plain")
		w.Header().Set("Cache-Control", "no-cache")
		body, _ := io.ReadAll(r.Body)
		a := &arrival{request: r}
		_ = a.split(body)
		m, err := acl.Unmarshal("", a.payloadPart.data)
		if err != nil {
			return
		}
		for _, receiver := range m.Receivers {
			reply := m.Reply(acl.Inform, "((done "+action(receiver, "(it)")+"))")
			if strings.Contains(m.Content, "(search ") {
				reply.Content = "((result " + action(receiver, "(search)") + " (set)))"
			}
			reply.Sender = receiver
			if packet, err := httpmtp.Pack(reply); err == nil && len(reply.Receivers) > 0 {
				_ = client.Post(t.Context(), reply.Receivers[0].Addresses[0], packet)
			}
		}
	}))
	t.Cleanup(func() {
		server.Close()
		client.Close()
	})
	return Config{Target: server.URL + "/acc", Platform: "hollow", Timeout: time.Minute, Responders: map[string]string{roleAll: "anyone"}}
}

func TestHollowStubPassesOnlyWhatItDoes(t *testing.T) {
	t.Parallel()
	config := hollowStub(t)
	for _, k := range allChecks() {
		// The stub is silent in these, which would cost a timeout each.
		if !slices.Contains([]string{"23-03/resolver", "67-10/addresses", answersSubscribe, answersCancel, "35-02/cancel"}, k.id) {
			config.Only = append(config.Only, k.id)
		}
	}
	report := run(t, config)
	var passed []string
	for _, r := range report.Results {
		// It does read HTTP and parse messages, and its answers are well formed.
		earned := slices.Contains([]string{"61", "69", "70", "71", "84"}, r.Test[:2]) || strings.HasPrefix(r.Title, "writes ")
		if r.Outcome == Pass && !earned {
			passed = append(passed, r.Test)
		}
	}
	if diff := cmp.Diff([]string{hasDF, amsAnswers}, passed); diff != "" || report.OK(false) {
		t.Error(diff)
	}
	// These would show that it acts on what it has parsed.
	for _, id := range []string{deliversToEach, echoAnswers, "70-01/any-order", "70-09/byte-length"} {
		if resultOf(report, id).Outcome == Pass {
			t.Errorf("%s passes", id)
		}
	}
}

// These platforms answer as is due, but pass over the very thing that is tested.
func TestAnswerWithoutEvidenceIsNoPass(t *testing.T) {
	t.Parallel()
	for id, b := range map[string]breakage{
		"85-06/url-child":    reads(`<name>nobody[^@]*`, "<name>ams", `<received-by><url>`),
		"70-11/relative":     reads(`:reply-by [^ )]+`, ""),
		"70-02/empty-set":    reads(`:reply-to (?:\(set\)|\w+)`, ""),
		"23-10/ontology":     reads(`:ontology \S+`, ":ontology fipa-agent-management"),
		"08-02/capitals":     reads(`\(x-unknown\)`, pingFunction),
		"26-01/responder":    reads(`\(cue \w+\)`, cueRefuse),
		"36-01/propose":      reads(`\(cue \w+\)`, cueSucceed),
		"37-08/inform":       writes(`:language \S+`, ""),
		"84-01/request-line": writes(`^POST http://[^/]+([^\r]*\r\n)`, "POST ${1}Via: 1.1 proxy\r\n"),
	} {
		t.Run(id, func(t *testing.T) {
			config := breakPlatform(t, soundPlatform(t), b)
			config.Only = []string{id}
			report := run(t, config)
			if got := resultOf(report, id); got.Outcome != Skip || !strings.HasPrefix(got.Got, "not proved") || report.OK(false) {
				t.Error(text(report))
			}
		})
	}
}
