package agents_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// netOf writes a net whose arcs are given as "from>to". Names that begin with p are places.
func netOf(arcs ...string) string {
	var b strings.Builder
	var nodes []string
	for i, arc := range arcs {
		from, to, _ := strings.Cut(arc, ">")
		nodes = append(nodes, from, to)
		fmt.Fprintf(&b, `<arc id="a%d" source=%q target=%q/>`, i, from, to)
	}
	slices.Sort(nodes)
	for _, node := range slices.Compact(nodes) {
		if strings.HasPrefix(node, "p") {
			fmt.Fprintf(&b, `<place id=%q/>`, node)
		} else {
			fmt.Fprintf(&b, `<transition id=%q><name><text>%s</text></name></transition>`, node, node)
		}
	}
	return `<pnml><net id="net" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="page">` + b.String() + `</page></net></pnml>`
}

func TestThePlannerPicksABranchAndUnrollsALoop(t *testing.T) {
	dir := t.TempDir()
	must(t, os.Mkdir(filepath.Join(dir, "shop"), 0o755))
	for name, text := range map[string]string{
		"orders.csv": "id,product,quantity,due,early,late,start,period\n" +
			"rush,door,1,2027-04-26T10:00:00Z,0,9,2027-04-26T06:00:00Z,1h\n" +
			"calm,door,1,2027-04-28T06:00:00Z,0,9,2027-04-26T06:00:00Z,1h\n",
		"shop/door.pnml": netOf("p0>laser", "p0>saw", "laser>p1", "saw>p1", "p1>coat", "coat>p2", "p2>dry", "dry>p1", "p2>wrap", "wrap>p3"),
		"shop/site.xml": `<site name="shop"><resource name="bench"/><workflow name="doors" model="door.pnml" product="door">
			<step transition="laser" setup="1h" cost="5"/><step transition="saw" resources="bench" setup="6h" cost="1"/>
			<step transition="coat" setup="1h"/><step transition="dry" setup="1h"/><step transition="wrap"/>
			<loop transition="coat" passes="2"/></workflow></site>`,
	} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	p, objective := planCase(t, readCase(t, dir))
	for i, want := range []string{"laser, coat, dry, coat (2), wrap", "saw, coat, dry, coat (2), wrap"} {
		var operations []string
		for _, run := range p.Orders[i].Runs {
			operations = append(operations, run.Operations...)
		}
		if got := strings.Join(operations, ", "); got != want || objective != 6 {
			t.Errorf("order %s runs %s with the objective %v, want %s and 6", p.Orders[i].ID, got, objective, want)
		}
	}
}
