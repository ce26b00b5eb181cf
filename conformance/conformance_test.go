package conformance

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

func TestEmbeddedContainerPassesEverything(t *testing.T) {
	t.Parallel()
	report := run(t, Config{Timeout: time.Minute})
	if report.Count(Pass) != len(allChecks()) || len(report.Left) > 0 {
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
	if findings(report) != "" || !strings.Contains(text(report), "(needs a responder for fipa-contract-net)") || !strings.Contains(text(report), "(it does not relay") {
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
		if m.Performative == acl.Inform && strings.Contains(m.Content, "-n7@") {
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
	k := check{requirement: "08-05"}
	for filter, want := range map[string]bool{"SC00008": true, "sc00008I": true, "8": true, "08": true, "08-05": true, "08-06": false, "SC00088": false, "88": false, "": false} {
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
	if failed.Name != "61-13 §2.5.3 a <title>" || failed.Failure.Text != "due: this\ngot: that\n\n> out\n\n< in\\x1B[2J\\xFF\n" ||
		warned.Failure != nil || !strings.HasPrefix(warned.Output, "WARNING") || got.Suites[2].Cases[0].Skipped == nil {
		t.Error(out.String())
	}
}
