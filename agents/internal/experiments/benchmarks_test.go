package main

import (
	"math"
	"strings"
	"testing"
)

func TestFamilyTableCountsWhatThePeerLeftUnsolved(t *testing.T) {
	solved := func(family string, best, ours, peer, seconds float64) result {
		return result{instance{family: family, best: best}, measurement{objective: ours, seconds: seconds}, peer}
	}
	b := &benchmarks{settings: settings{python: "python3"}, results: []result{
		solved("Job shop", 100, 101, 110, 1), solved("Job shop", 200, 206, math.Inf(1), 9), solved("Changeovers", 50, 49, math.Inf(1), 2),
	}}
	var out strings.Builder
	if err := b.printTables(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	const want = "| Job shop | 2 | 2.0% | 10.0%, no plan for 1 | 1 to 9 |\n| Changeovers | 1 | -2.0% | no plan | 2 to 2 |\n"
	if !strings.Contains(out.String(), want) {
		t.Errorf("got\n%s\nwant the rows\n%s", &out, want)
	}
}
