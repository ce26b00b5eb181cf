package interop

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nephrite-agents/nephrite/conformance"
)

var showReport = flag.Bool("report", false, "print the suite's whole report on JADE")

// TestSuiteBesideJADE prints the table of docs/conformance.md.
func TestSuiteBesideJADE(t *testing.T) {
	ctx, j := startJADE(t, withCodecs(t)...)
	responders := map[string]string{"echo": "echo"}
	// These are the protocols for which JADE has a responder.
	for _, protocol := range []string{"request", "query", "propose", "subscribe", "contract-net", "iterated-contract-net"} {
		responders["fipa-"+protocol] = "cheap"
	}
	theirs, err := conformance.Run(ctx, conformance.Config{Target: j.URL, Platform: "jade", Responders: responders})
	if err != nil {
		t.Fatal(err)
	}
	ours, err := conformance.Run(ctx, conformance.Config{})
	if err != nil {
		t.Fatal(err)
	}
	if *showReport {
		if err := theirs.WriteText(t.Output()); err != nil {
			t.Fatal(err)
		}
		t.Log(j.Output())
	}
	fmt.Print(table(ours, theirs))

	// A suite that only Nephrite could satisfy would prove little, and so would one that missed JADE's known ways.
	for requirement, want := range map[string]conformance.Outcome{
		"61-10": conformance.Pass, "61-13": conformance.Pass, "23-15": conformance.Pass, "23-19": conformance.Pass, "23-23": conformance.Pass,
		"29-04": conformance.Pass, "70-08": conformance.Pass, "84-04": conformance.Fail, "67-06": conformance.Fail, "23-X1": conformance.Warn,
	} {
		for _, r := range theirs.Results {
			if r.Requirement == requirement && r.Outcome != want {
				t.Errorf("%s %s: JADE's outcome is %s (%s), want %s", requirement, r.Title, r.Outcome, r.Got, want)
			}
		}
	}
	if len(theirs.Left) > 0 || ours.Count(conformance.Fail) > 0 {
		t.Errorf("left at JADE: %v; Nephrite's failures: %d", theirs.Left, ours.Count(conformance.Fail))
	}
}

func table(ours, theirs conformance.Report) string {
	cell := func(r conformance.Report, standard string) string {
		r.Results = slices.DeleteFunc(slices.Clone(r.Results), func(r conformance.Result) bool { return standard != "all" && r.Standard != standard })
		return fmt.Sprintf("%d / %d / %d / %d", r.Count(conformance.Pass), r.Count(conformance.Fail), r.Count(conformance.Warn), r.Count(conformance.Skip))
	}
	var standards []string
	for _, r := range ours.Results {
		standards = append(standards, r.Standard)
	}
	var text strings.Builder
	text.WriteString("| standard | Nephrite | JADE |\n| --- | --- | --- |\n")
	for _, standard := range append(slices.Compact(standards), "all") {
		fmt.Fprintf(&text, "| %s | %s | %s |\n", standard, cell(ours, standard), cell(theirs, standard))
	}
	return text.String()
}
