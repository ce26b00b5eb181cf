package conformance

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

func run(t *testing.T, c Config) Report {
	t.Helper()
	report, err := Run(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// findings lists each outcome and requirement that is no pass or skip, once.
func findings(r Report) string {
	var list []string
	for _, result := range r.Results {
		if result.missed() {
			list = append(list, string(result.Outcome)+" "+result.Requirement)
		}
	}
	slices.Sort(list)
	return strings.Join(slices.Compact(list), ", ")
}

func resultOf(r Report, test string) Result {
	if i := slices.IndexFunc(r.Results, func(r Result) bool { return r.Test == test }); i >= 0 {
		return r.Results[i]
	}
	return Result{}
}

func text(r Report) string {
	var b strings.Builder
	_ = r.WriteText(&b)
	return b.String()
}

// The proxies are there to show that they break nothing by themselves, and that the reply address may differ from the listener's.
func TestSoundPlatformPassesAllThatCanBeProved(t *testing.T) {
	t.Parallel()
	report := run(t, breakPlatform(t, soundPlatform(t), breakage{}))
	if report.Count(Pass) != len(allChecks())-len(unprovableChecks) || len(report.Left) > 0 || !report.OK(true) {
		t.Error(text(report))
	}
}

func TestMutePlatformFailsOnce(t *testing.T) {
	t.Parallel()
	c := breakPlatform(t, soundPlatform(t), breakage{out: drop})
	c.Timeout = 0
	report := run(t, c)
	if findings(report) != "fail 26-01" || report.Count(Skip) != len(report.Results)-2 || report.Expecting([]string{amsAnswers}).OK(false) {
		t.Error(text(report))
	}
	for _, want := range []string{"more, until 26-01/ams passes", "rule: A request gets", "due: an answer from ams@nephrite", "got: nothing within 5s", "> POST http://", "(get-description)", "< HTTP/1.1 200"} {
		if !strings.Contains(text(report), want) {
			t.Errorf("no %q in\n%s", want, text(report))
		}
	}
}

func TestOneCauseIsOneFailure(t *testing.T) {
	t.Parallel()
	var requests atomic.Int32
	crashing := func(response string) string { return unless(requests.Add(1) > 2, response) }
	for name, c := range map[string]struct {
		breakage
		only, want string
	}{
		"a crash":                   {breakage{response: crashing}, "70 85", "fail 26-01"},
		"a new conversation-id":     {writes(`:conversation-id [^ )]+`, ":conversation-id other", `:name responder@`), "27 28 29 36", "fail IP-01"},
		"content that is no SL":     {writes(`\)" :language`, `" :language`), "23-11 23-14 23-15 37-08", "fail 08-01"},
		"an unreadable answer":      {writes(act("inform"), "\r\n\r\n((inform "), "61", "fail 70-01"},
		"an answer that is no HTTP": {writes(`^POST `, "POST  "), "61", "fail 84-01"},
	} {
		t.Run(name, func(t *testing.T) {
			config := breakPlatform(t, soundPlatform(t), c.breakage)
			config.Only = strings.Fields(c.only)
			if report := run(t, config); findings(report) != c.want || report.Count(Fail) != 1 {
				t.Error(text(report))
			}
		})
	}
}

func TestWrongAddressFailsAtOnce(t *testing.T) {
	c := soundPlatform(t)
	c.Only = []string{"SC00070"}
	c.Target += "/nowhere"
	if report := run(t, c); findings(report) != "fail 84-01" || report.Count(Pass) != 0 {
		t.Error(text(report))
	}
}

func TestMissingResponderIsNoFaultOfThePlatform(t *testing.T) {
	c := soundPlatform(t)
	c.Only, c.Responders = []string{"29", echoAnswers}, map[string]string{roleAll: "absent"}
	report, err := Run(t.Context(), c)
	if err == nil || !strings.Contains(err.Error(), "responder absent@nephrite") || findings(report) != "" {
		t.Errorf("got %v\n%s", err, text(report))
	}
}

func TestStandardOfWhichNothingIsProvedIsNoSuccess(t *testing.T) {
	c := soundPlatform(t)
	c.Only, c.Responders = []string{"29", "61-13"}, nil
	if report := run(t, c); report.OK(false) || !slices.Equal(report.Unproved, []string{"29"}) {
		t.Error(text(report))
	}
}

func TestEntriesThatCannotBeRemovedAreNamed(t *testing.T) {
	c := breakPlatform(t, soundPlatform(t), reads(`\(deregister`, "(retire"))
	c.Only = []string{dfStores}
	report := run(t, c)
	if len(report.Left) != 1 || !strings.Contains(text(report), "Could not remove t") {
		t.Error(text(report))
	}
}

func plainContainer(t *testing.T) (*platform.Container, Config) {
	c, err := nephrite.Start(t.Context(), nephrite.Config{Platform: "plain", Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close(context.Background()) })
	return c, Config{Target: c.Address(), Platform: "plain", Timeout: time.Minute}
}

func TestRunLeavesNothingBehindAndSkipsWhatIsMissing(t *testing.T) {
	t.Parallel()
	c, config := plainContainer(t)
	agents := len(c.Agents())
	report := run(t, config)
	if findings(report) != "" || !strings.Contains(text(report), "(needs a responder for fipa-contract-net)") || !strings.Contains(text(report), "(the target does not relay") {
		t.Error(text(report))
	}
	if len(df.Entries(c)) > 0 || len(df.Federated(c)) > 0 || len(c.Agents()) != agents {
		t.Errorf("left behind: %v, %v, %v", df.Entries(c), df.Federated(c), c.Agents())
	}
}

func TestInterruptedRunCleansUp(t *testing.T) {
	c, config := plainContainer(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer c.Sniff(func(_ acl.AID, m acl.Message) {
		if m.Performative == acl.Inform && strings.Contains(m.Content, "-n7-") {
			cancel()
		}
	})()
	config.Only = []string{"23-22"}
	report, err := Run(ctx, config)
	if !errors.Is(err, context.Canceled) || findings(report) != "" || report.Count(Skip) == 0 || len(df.Entries(c)) > 0 {
		t.Errorf("got %v, with %d entries left\n%s", err, len(df.Entries(c)), text(report))
	}
}

func TestFilters(t *testing.T) {
	k := check{id: "08-05/name"}
	for filter, want := range map[string]bool{"SC00008": true, "sc00008I": true, "8": true, "08": true, "08-05": true, "08-05/NAME": true, "08-05/other": false, "08-06": false, "SC00088": false, "88": false, "": false} {
		if k.matches(filter) != want {
			t.Errorf("%q: got %v", filter, !want)
		}
	}
}

func TestValidate(t *testing.T) {
	const target = "http://127.0.0.1:1/acc"
	for want, c := range map[string]Config{
		"needs its platform name": {Target: target},
		"is not an address":       {Target: "127.0.0.1:1", Platform: "p"},
		"is not a word":           {Target: target, Platform: "a b"},
		`no test for "SC00099"`:   {Only: []string{"SC00099"}},
		"unknown responder role":  {Target: target, Platform: "p", Responders: map[string]string{"haggle": "a"}},
		"responders need a":       {Responders: map[string]string{"echo": "a"}},
	} {
		if _, err := Run(t.Context(), c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func mixedReport() Report {
	var r Report
	for i, id := range []string{"61-10", "61-13", "85-X1", "88-02"} {
		result := cite(id)
		result.Test = id + "/answer"
		result.Title, result.Outcome = "a <title>", []Outcome{Pass, Fail, Warn, Skip}[i]
		if i > 0 {
			result.Due, result.Got, result.Exchange = "this", "that", []Transfer{{true, "out"}, {false, printable("in\x1b[2J\xff", 99)}}
		}
		r.Results = append(r.Results, result)
	}
	return r
}

func TestJSONReport(t *testing.T) {
	var out strings.Builder
	var got struct {
		Totals map[Outcome]int
		Report
	}
	if err := errors.Join(mixedReport().WriteJSON(&out), json.Unmarshal([]byte(out.String()), &got)); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(mixedReport(), got.Report) + cmp.Diff(map[Outcome]int{Pass: 1, Fail: 1, Warn: 1, Skip: 1}, got.Totals); diff != "" {
		t.Error(diff)
	}
}

func TestJUnitReport(t *testing.T) {
	var out strings.Builder
	var got junitSuite
	if err := errors.Join(mixedReport().WriteJUnit(&out), xml.Unmarshal([]byte(out.String()), &got)); err != nil {
		t.Fatal(err)
	}
	if got.Tests != 4 || got.Failures != 1 || got.Skipped != 1 || len(got.Suites) != 3 {
		t.Fatal(out.String())
	}
	failed, warned := got.Suites[0].Cases[1], got.Suites[1].Cases[0]
	if failed.Name != "61-13/answer §2.5.3 a <title>" || failed.Failure.Text != "rule: "+cite("61-13").Rule+" (61-13, SC00061 §2.5.3)\ndue: this\ngot: that\n\n> out\n\n< in\\x1B[2J\\xFF\n" ||
		warned.Failure != nil || !strings.HasPrefix(warned.Output, "WARNING") || got.Suites[2].Cases[0].Skipped == nil {
		t.Error(out.String())
	}
}

func TestExactlyTheKnownFailuresAreASuccess(t *testing.T) {
	for _, c := range []struct {
		known      string
		strict, ok bool
	}{
		{"", false, false},
		{"61-13/answer", false, true},
		{"61-13/answer 23-19/slots", false, true}, // The second did not run.
		{"61-13/answer 61-10/answer", false, false},
		{"61-13/answer 88-02/answer", false, false},
		{"61-13/answer", true, false},
		{"61-13/answer 85-X1/answer", true, true},
	} {
		if mixedReport().Expecting(strings.Fields(c.known)).OK(c.strict) != c.ok {
			t.Errorf("%+v", c)
		}
	}
}

func TestKnownFailuresAreReadAsPeopleSaveThem(t *testing.T) {
	var written strings.Builder
	if err := mixedReport().WriteKnownFailures(&written, false); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "known.txt")
	read := func(text string) ([]string, error) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return ReadKnownFailures(path)
	}
	for _, text := range []string{written.String(), "\ufeff 61-13/Answer\t# why\r\n\r\n", "# known\r61-13/answer\r", "\xff\xfe" + strings.Join(strings.Split("61-13/answer", ""), "\x00") + "\x00"} {
		if got, err := read(text); err != nil || !slices.Equal(got, []string{keepsReplyWith}) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	if _, err := read("# first\n61-13\n"); err == nil || !strings.Contains(err.Error(), `known.txt:2: "61-13" is not the id of a test`) {
		t.Errorf("got %v", err)
	}
}
