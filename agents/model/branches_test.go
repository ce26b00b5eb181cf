package model_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

// coatingNet coats in a loop, which an invisible transition closes, and then packs or wraps.
const coatingNet = `<pnml><net>
<transition id="t1"><name><text>coat</text></name></transition><transition id="back"/>
<transition id="t2"><name><text>pack</text></name></transition><transition id="t3"><name><text>wrap</text></name></transition>
<place id="start" initialMarking="1"/><place id="coated"/><place id="end"/><place id="paint"/><place id="boxes"/>
<arc source="start" target="t1"/><arc source="paint" target="t1"/><arc source="t1" target="coated"/>
<arc source="coated" target="back"/><arc source="back" target="start"/>
<arc source="coated" target="t2"/><arc source="boxes" target="t2"/><arc source="t2" target="end"/>
<arc source="coated" target="t3"/><arc source="t3" target="end"/>
</net></pnml>`

const coater = `<site><workflow name="w" model="flow.pnml" product="loaf">
<loop transition="coat" passes="2"/><step transition="pack" setup="1h"/><unattended transition="wrap"/>
<input part="paint" place="paint" quantity="0.5"/><input part="box" place="boxes"/><input part="blank"/><buffer place="coated" capacity="3"/>
</workflow><resource name="booth"><activity model="booth.pnml"/></resource></site>`

func coaterCase(site string) (*model.Case, error) {
	booth := petri.Loop("booth", 1, []petri.Transition{{Name: "coat"}})
	return model.ReadCaseFS(bakeryCase(map[string]string{"a/site.xml": site, "a/flow.pnml": coatingNet, "a/booth.pnml": string(booth.PNML())}))
}

func TestChoicesAndLoopsBecomeBranches(t *testing.T) {
	c, err := coaterCase(coater)
	must(t, err)
	c, _ = convert(t, c, model.CSV)
	activity := c.Sites[0].Resources[0].Activities[0]
	var got []string
	for _, b := range c.Sites[0].Workflows[0].Alternatives() {
		text := fmt.Sprintf("%q %d modes;", activity.Chains(b), len(b.Modes))
		for _, p := range b.Places {
			text += fmt.Sprintf(" %s > %s (%d);", p.From, p.To, p.Capacity)
		}
		for _, in := range b.Inputs {
			text += fmt.Sprintf(" %g %s for %s;", in.PerUnit(), in.Part, in.Operations[0])
		}
		got = append(got, text)
	}
	want := []string{
		`[["coat"] ["coat (2)"]] 1 modes; coat > coat (2) (3); coat (2) > pack (3); 0.5 paint for coat; 0.5 paint for coat (2); 1 box for pack; 1 blank for coat;`,
		`[["coat"] ["coat (2)"]] 0 modes; coat > coat (2) (3); coat (2) > wrap (3); 0.5 paint for coat; 0.5 paint for coat (2); 1 blank for coat;`,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if warnings := c.Warnings().Error(); strings.Contains(warnings, "performs") {
		t.Errorf("the invisible transition counts as an operation: %s", warnings)
	}
}

func TestALoopNeedsItsPasses(t *testing.T) {
	_, err := coaterCase(strings.Replace(coater, `<loop transition="coat" passes="2"/>`, "", 1))
	wantError(t, err, "a plan must know how often a unit goes round")
}

func TestAnUnnamedTransitionThatAResourcePerformsIsAnOperation(t *testing.T) {
	unnamed := strings.Replace(flowNet, `<transition id="t2"><name><text>bake</text></name></transition>`, `<transition id="t2"/>`, 1)
	byID := string(petri.Loop("mixer", 1, []petri.Transition{{Name: "t2"}}).PNML())
	for want, changed := range map[int]map[string]string{
		2: {"a/flow.pnml": unnamed},
		3: {"a/flow.pnml": unnamed, "b/site.xml": `<site zone="Europe/Berlin"><resource name="m" open="yes"><activity model="m.pnml"/></resource></site>`, "b/m.pnml": byID},
	} {
		c, err := model.ReadCaseFS(bakeryCase(changed))
		must(t, err)
		if got := c.Sites[0].Workflows[0].Alternatives()[0].Operations; len(got) != want {
			t.Errorf("got %+v, want %d operations", got, want)
		}
	}
}
