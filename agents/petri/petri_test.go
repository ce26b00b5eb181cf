package petri_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents/petri"
)

// draw builds a net from paths such as "p1* t1 p2". Transitions begin with t, and a star is a token.
func draw(paths ...string) *petri.Net {
	n, seen := new(petri.Net), map[string]bool{}
	for _, path := range paths {
		before := ""
		for word := range strings.FieldsSeq(path) {
			id := strings.TrimRight(word, "*")
			switch {
			case seen[id]:
			case id[0] == 't':
				n.Transitions = append(n.Transitions, petri.Transition{ID: id, Name: id, Time: 90 * time.Minute})
			default:
				n.Places = append(n.Places, petri.Place{ID: id, Name: id, Tokens: len(word) - len(id)})
			}
			if before != "" {
				n.Connect(before, id)
			}
			seen[id], before = true, id
		}
	}
	return n
}

func pnml(nodes string) []byte { return []byte("<pnml><net>\n" + nodes + "\n</net></pnml>") }

func parse(t *testing.T, data []byte) *petri.Net {
	t.Helper()
	n, err := petri.Parse(data)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func wantFault(t *testing.T, faults []petri.Fault, cause, nodes string) {
	t.Helper()
	for _, f := range faults {
		if strings.Contains(f.Cause, cause) && strings.Join(slices.Sorted(slices.Values(f.Nodes)), " ") == nodes {
			return
		}
	}
	t.Errorf("got %+v, want %q at %q", faults, cause, nodes)
}

func TestWhyANetIsNoWorkflow(t *testing.T) {
	if faults := draw("p1* t1 p2 t2 p3 t4 p6", "t1 p4 t3 p5 t4").CheckWorkflow(); faults != nil {
		t.Errorf("a fork and join has the faults %v", faults)
	}
	wantFault(t, draw("p1 t1 p2 t2 p3 t1").CheckWorkflow(), "cycle through", "p2 p3 t1 t2")
	wantFault(t, draw("p1 t1", "p1 t2").CheckWorkflow(), `"p1" is a choice between "t1" and "t2"`, "p1 t1 t2")
	wantFault(t, draw("t1 p1", "t2 p1").CheckWorkflow(), "no marked graph", "p1 t1 t2")
	wantFault(t, draw("t1 p1* t2").CheckWorkflow(), "starts empty", "p1")
	wantFault(t, draw("p1 t1", "p1 t1").CheckWorkflow(), "drawn twice", "p1 t1")
	wantFault(t, draw("p1").CheckWorkflow(), "no transition", "")
	n := draw("p1 t1 p2 t2")
	n.Arcs[0].Weight, n.Arcs[1].Kind, n.Transitions[1].Name = 2, "inhibitor", "t1"
	wantFault(t, n.CheckWorkflow(), "weight 2", "p1 t1")
	wantFault(t, n.CheckWorkflow(), "inhibitor", "p2 t1")
	wantFault(t, n.CheckWorkflow(), "both named", "t1 t2")
	n = parse(t, pnml(`<place id="p"/><transition id="sub"/><page id="sub"><net><place id="p"/><transition id="t"/></net></page>`))
	wantFault(t, n.CheckWorkflow(), "subprocess", "sub")
	wantFault(t, parse(t, pnml(`<transition id="t"/></net><net>`)).CheckWorkflow(), "2 nets", "")
}

func TestCycles(t *testing.T) {
	cycles, faults := draw("idle** t1 p1 t2 idle", "idle t3 idle").Cycles()
	want := []petri.Cycle{{Operations: []string{"t1", "t2"}, Duration: 3 * time.Hour}, {Operations: []string{"t3"}, Duration: 90 * time.Minute}}
	if diff := cmp.Diff(want, cycles); diff != "" {
		t.Errorf("%s%v", diff, faults)
	}
	for _, c := range []struct {
		net          *petri.Net
		cause, nodes string
	}{
		{draw("idle t1 idle"), "no place holds a token", ""},
		{draw("idle* t1 p1* t2 idle"), "only the resource's idle place", "idle p1"},
		{draw("idle* t1 p1"), "leads nowhere", "p1"},
		{draw("idle* t1 p1 t2 idle", "p1 t3 idle"), "branches", "p1 t2 t3"},
		{draw("idle* t1 p1 t2 p1"), "joins", "p1 t1 t2"},
		{draw("idle* t1 idle", "p1 t2 p1"), "no way leads", "t2"},
	} {
		_, faults := c.net.Cycles()
		wantFault(t, faults, c.cause, c.nodes)
	}
}

func TestFiringTimes(t *testing.T) {
	stochastic := func(kind, parameters string) string {
		return `<toolspecific tool="StochasticPetriNet"><property key="distributionType">` + kind +
			`</property><property key="distributionParameters">` + parameters + `</property></toolspecific>`
	}
	for labels, want := range map[string]string{
		`<toolspecific tool="WoPeD"><time>2</time><timeUnit>2</timeUnit></toolspecific>`:                          "2h0m0s",
		`<toolspecific tool="WoPeD"><time>99</time><timeUnit>6</timeUnit></toolspecific>`:                         "above the limit",
		`<toolspecific tool="Yasper"><processingTime><mean><text>4</text></mean></processingTime></toolspecific>`: "4m0s",
		`<delay><interval><cn>7</cn><cn>7</cn></interval></delay>`:                                                "7m0s",
		`<delay><interval><cn>7</cn><ci>infty</ci></interval></delay>`:                                            "from 7 to infinity",
		`<rate><value>0.5</value></rate><timed><value>true</value></timed>`:                                       "rate 0.5",
		`<rate><value>0.5</value></rate><timed><value>false</value></timed>`:                                      "0s",
		stochastic("DETERMINISTIC", "1.5"):                                                                        "1m30s",
		stochastic("NORMAL", "10.0;2.0"):                                                                          "normal distribution",
	} {
		n := parse(t, pnml(`<transition id="t">`+labels+`</transition>`))
		n.SetTimeUnit(time.Minute)
		got := n.Transitions[0].Time.String()
		if fault := n.Transitions[0].CheckTime(); fault != nil {
			got = fault.Cause
		}
		if got != want && (!strings.Contains(want, " ") || !strings.Contains(got, want)) {
			t.Errorf("%s: got %q, want %q", labels, got, want)
		}
	}
}

func TestParseFollowsPagesAndReferences(t *testing.T) {
	n := parse(t, pnml(`<page id="a"><arc source="r" target="t"><inscription><value>Default,1,Red,2</value></inscription></arc>
		<referencePlace id="r" ref="p"/><transition id="t"><name><text> cut
		tubes </text></name></transition></page>
		<page id="b"><place id="p" initialMarking="3" positionX="5" positionY="6"><capacity>9</capacity></place></page>
		<finalmarkings><marking><place idref="p"/></marking></finalmarkings>`))
	got, _ := json.Marshal(n)
	want := `{"places":[{"id":"p","name":"p","tokens":3,"capacity":9,"position":{"x":5,"y":6}}],` +
		`"transitions":[{"id":"t","name":"cut tubes"}],"arcs":[{"id":"","source":"p","target":"t","weight":3}]}`
	if string(got) != want {
		t.Errorf("got %s", got)
	}
}

func TestBrokenFiles(t *testing.T) {
	var many strings.Builder
	for i := range petri.MaxNodes + 1 {
		fmt.Fprintf(&many, `<place id="p%d"/>`, i)
	}
	for nodes, want := range map[string]string{
		`<place id="p"/><arc id="a" source="p" target="t"/>`:         `line 2: arc "a" has the target "t", which is no place`,
		`<place id="p"/><place id="q"/><arc source="p" target="q"/>`: "joins two places",
		"<place id=\"p\"/>\n<transition id=\"p\"/>":                  "line 3: transition \"p\" has the same id as the place on line 2",
		`<place/>`:                             "has no id",
		`<place id="p" initialMarking="1,5"/>`: "whole number",
		`<referencePlace id="r" ref="r"/><arc source="r" target="r"/>`:           "never lead",
		`<transition id="t"><toolspecific tool="WoPeD" time="-1"/></transition>`: "0 or more",
		many.String(): "limit of 10000",
	} {
		if _, err := petri.Parse(pnml(nodes)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWrittenNetsReadBackWithANodeToEachPosition(t *testing.T) {
	for _, n := range []*petri.Net{
		draw("p1 t1 p2 t2 p3 t4 p6", "t1 p4 t3 p5 t4", "p7 t4", "p8"),
		draw("idle** t1 p1 t2 idle", "idle t3 idle"),
		draw("t1 p1 t2 p2 t1", "p3 t2"),
	} {
		n.Transitions[0].Name = `<"cut" & 'weld'>`
		read, drawn := parse(t, n.PNML()), n.Layout()
		if diff := cmp.Diff(drawn.Places, read.Places) + cmp.Diff(drawn.Transitions, read.Transitions) + cmp.Diff(drawn.Arcs, read.Arcs); diff != "" {
			t.Error(diff)
		}
		taken := map[petri.Point]bool{}
		for _, p := range read.Places {
			taken[*p.Position] = true
		}
		for _, tr := range read.Transitions {
			taken[*tr.Position] = true
		}
		if len(taken) != len(n.Places)+len(n.Transitions) {
			t.Errorf("nodes overlap:\n%s", n.PNML())
		}
	}
}

func TestFilesOfRealEditors(t *testing.T) {
	const dir = "../../../shared/pnml"
	index, err := os.ReadFile(filepath.Join(dir, "expected.json"))
	if err != nil {
		t.Skip("this test needs PNML files of other editors in", dir)
	}
	type counts struct {
		Places, Transitions, Arcs int
		Tokens                    int  `json:"initial_tokens"`
		Weight                    int  `json:"max_arc_weight"`
		MarkedGraph               bool `json:"marked_graph"`
		Acyclic                   bool
		Capacities                map[string]int
	}
	var expected map[string]struct {
		counts
		Times map[string]struct {
			Kind, Type string
			Value      float64
		} `json:"firing_times"`
	}
	if err := json.Unmarshal(index, &expected); err != nil {
		t.Fatal(err)
	}
	for name, want := range expected {
		data, err := os.ReadFile(filepath.Join(dir, "files", name))
		if err != nil {
			t.Fatal(err)
		}
		n := parse(t, data)
		got := counts{len(n.Places), len(n.Transitions), len(n.Arcs), n.Tokens(), 0, n.MarkedGraph(), n.Acyclic(), map[string]int{}}
		for _, a := range n.Arcs {
			got.Weight = max(got.Weight, a.Weight)
		}
		for _, p := range n.Places {
			if p.Capacity > 0 {
				got.Capacities[p.ID] = p.Capacity
			}
		}
		if diff := cmp.Diff(want.counts, got); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
		for _, tr := range n.Transitions {
			timing := want.Times[tr.ID]
			unfixed := timing.Kind != "" && timing.Kind != "fixed" && timing.Type != "IMMEDIATE"
			if tr.Time.Minutes() != timing.Value || (tr.Timing != "") != unfixed {
				t.Errorf("%s: got %+v, want %+v", name, tr, timing)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(draw("idle* t1 p1 t2 idle").PNML())
	f.Add(pnml(`<page><referencePlace id="r" ref="p"/></page><place id="p"/><transition id="t"><delay><interval><cn>1</cn><cn>1</cn></interval></delay></transition><arc source="r" target="t"/>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		n, err := petri.Parse(data)
		if err != nil {
			return
		}
		if n.CheckWorkflow() == nil && (!n.Acyclic() || !n.MarkedGraph()) {
			t.Error("a workflow must be an acyclic marked graph")
		}
		n.Cycles()
		if again := parse(t, n.PNML()); len(again.Arcs) != len(n.Arcs) || again.Tokens() != n.Tokens() {
			t.Error("the net reads back differently")
		}
	})
}

func ExampleNet_Cycles() {
	file := petri.Loop("oven", 2, []petri.Transition{{Name: "load", Time: 5 * time.Minute}, {Name: "bake", Time: time.Hour}}).PNML()

	net, err := petri.Parse(file)
	if err != nil {
		fmt.Println(err)
		return
	}
	activities, _ := net.Cycles()
	fmt.Println(net.Tokens(), "at once:", activities)
	// Output: 2 at once: [{[load bake] 1h5m0s}]
}
