package petri_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents/petri"
)

// hide makes the transitions whose names begin with "tau" invisible.
func hide(n *petri.Net) *petri.Net {
	for i, t := range n.Transitions {
		n.Transitions[i].Invisible = strings.HasPrefix(t.Name, "tau")
	}
	return n
}

// spell writes a branch as "t1; t2<t1", where t2 waits for t1.
func spell(b petri.Branch) string {
	var firings []string
	for _, f := range b {
		text := f.Name
		for _, w := range f.Waits {
			if w.After != petri.Start {
				text += "<" + b[w.After].Name
			}
		}
		firings = append(firings, text)
	}
	return strings.Join(firings, "; ")
}

func TestUnfold(t *testing.T) {
	rework := []string{"p1 t1 p2 t2 p3 t4 p4", "p3 t3 p2"}
	for name, c := range map[string]struct {
		paths  []string
		passes map[string]int
		want   []string
	}{
		"a fork and join":           {[]string{"p1 t1 p2 t2 p3 t4 p6", "t1 p4 t3 p5 t4"}, nil, []string{"t1; t2<t1; t3<t1; t4<t2<t3"}},
		"a choice":                  {[]string{"p1 t1 p2 t3 p3", "p1 t2 p2"}, nil, []string{"t1; t3<t1", "t2; t3<t2"}},
		"parts for one way only":    {[]string{"p1 t1 p2", "p1 t2 p2", "parts t2"}, nil, []string{"t1", "t2"}},
		"two parallel choices":      {[]string{"p1 t1 p2", "p1 t2 p2", "p3 t3 p4", "p3 t4 p4"}, nil, []string{"t1; t3", "t1; t4", "t2; t3", "t2; t4"}},
		"a step that may be missed": {[]string{"p1 t1 p2 t2 p3 t3", "p2 tau p3", "p2 tau2 p3"}, nil, []string{"t1; t2<t1; t3<t2", "t1; t3<t1"}},
		"an invisible fork":         {[]string{"p1 tau p2 t1 p3 tau2 p6 t3", "tau p4 t2 p5 tau2"}, nil, []string{"t1; t2; t3<t1<t2"}},
		"a loop, by its body":       {rework, map[string]int{"t2": 2}, []string{"t1; t2<t1; t3<t2; t2 (2)<t3; t4<t2 (2)"}},
		"a loop, by its way back":   {rework, map[string]int{"t3": 1}, []string{"t1; t2<t1; t3<t2; t2 (2)<t3; t4<t2 (2)"}},
		"a loop passed once":        {rework, map[string]int{"t2": 1}, []string{"t1; t2<t1; t4<t2"}},
		"a loop at the start":       {[]string{"p1* t1 p2 tau p1", "p2 t2"}, map[string]int{"t1": 2}, []string{"t1; t1 (2)<t1; t2<t1 (2)"}},
		"a loop on one way":         {append([]string{"p1 t5 p4"}, rework...), map[string]int{"t2": 1}, []string{"t1; t2<t1; t4<t2", "t5"}},
	} {
		branches, faults := hide(draw(c.paths...)).Unfold(c.passes)
		var got []string
		for _, b := range branches {
			got = append(got, spell(b))
		}
		slices.Sort(got)
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s: %v\n%s", name, faults, diff)
		}
	}
}

func TestWhyANetDoesNotUnfold(t *testing.T) {
	var choices []string
	for i := range 7 {
		choices = append(choices, fmt.Sprintf("p%d ta%d p%d", i, i, i+1), fmt.Sprintf("p%d tb%d p%d", i, i, i+1))
	}
	for _, c := range []struct {
		paths        []string
		passes       map[string]int
		cause, nodes string
	}{
		{[]string{"p1 t1 p2 t2 p1", "p2 t3"}, nil, `<loop transition="t1" passes="2"/>`, "p1 p2 t1 t2"},
		{[]string{"p1 t1 p2"}, map[string]int{"t1": 2}, "lies on no loop", "t1"},
		{[]string{"p0 t0 p1 t1 p1"}, map[string]int{"t1": 2}, "needs a way out", "p1"},
		{[]string{"p1 t1 p2 t3", "p1 t2 p3 t3"}, nil, `gets stuck in "p2"`, "p2"},
		{[]string{"p1 t1 p2 t2 p4 t4", "t1 p3 t3 p4"}, nil, `"p4" is filled by "t2" and "t3"`, "p4 t2 t3"},
		{[]string{"p1 t1 p2", "p1 tau p2"}, nil, "without any operation", ""},
		{[]string{"p1 t1 p2* t3", "p1 t2 p2"}, nil, "starts empty", "p2"},
		{choices, nil, "limit of 64 ways", ""},
	} {
		_, faults := hide(draw(c.paths...)).Unfold(c.passes)
		wantFault(t, faults, c.cause, c.nodes)
	}
}

func TestInvisibleTransitionsSurviveWriting(t *testing.T) {
	n := parse(t, pnml(`<transition id="cut"><name><text>cut</text></name></transition><transition id="blank"/><place id="p"/><arc source="p" target="cut"/>
		<transition id="skip"><name><text>skip_1</text></name><toolspecific tool="ProM" version="6.4" activity="$invisible$"/></transition>`))
	for _, net := range []*petri.Net{n, parse(t, n.PNML())} {
		if got := net.Transitions; got[0].Invisible || !got[1].Invisible || !got[2].Invisible {
			t.Errorf("got %+v", got)
		}
	}
	if !strings.Contains(string(n.PNML()), "<inscription><text>1</text></inscription>") {
		t.Error("an arc has no inscription, which WoPeD needs")
	}
	if parse(t, pnml(`<transition id="cut"/>`)).Transitions[0].Invisible {
		t.Error("in a net without names, an id does not count as a name")
	}
}

func TestTheWaysOutOfOneOperationCountTogether(t *testing.T) {
	n := draw("p1 t1 p2 tpass p4", "p2 tfail p3 tredo p2")
	n.Transitions[1].Name, n.Transitions[2].Name = "check", "check"
	for id, passes := range map[string]int{"tredo": 1, "tpass": 2} {
		branches, faults := n.Unfold(map[string]int{id: passes})
		if len(branches) != 1 || spell(branches[0]) != "t1; check<t1; tredo<check; check (2)<tredo" {
			t.Errorf("with the passes of %s, got %v and %v", id, branches, faults)
		}
	}
}
