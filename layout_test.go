package nephrite_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/nephrite-agents/nephrite"

// layers are the top folders, lowest first. A package imports only from its own layer and those before it.
var layers = [][]string{
	{"acl"}, {"ontology"}, {"platform"}, {"protocols"}, {"ams", "df"}, {""},
	{"agents"}, {"conformance"}, {"internal", "cmd"}, {"examples", "docs"},
}

func layerOf(t *testing.T, path string) int {
	t.Helper()
	if path == module+"/internal/directory" {
		// Go lets the AMS and the DF share unexported code only here.
		path = module + "/df"
	}
	if path == module+"/internal/heartbeat" || path == module+"/internal/packing" {
		path = module + "/protocols" // which shares them with the DF and with agents
	}
	if path == module+"/internal/audit" || path == module+"/internal/registry" {
		path = module + "/agents" // which shares its audit trail with the admin port
	}
	top, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(path, module), "/"), "/")
	layer := slices.IndexFunc(layers, func(folders []string) bool { return slices.Contains(folders, top) })
	if layer < 0 {
		t.Errorf("%s is in no layer", path)
	}
	return layer
}

func goList(t *testing.T, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...).Output()
	if err != nil {
		t.Fatalf("go list %q: %v", args, err)
	}
	return string(out)
}

func TestPackagesImportOnlyFromLowerLayers(t *testing.T) {
	for line := range strings.Lines(goList(t, "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")) {
		paths := strings.Fields(line)
		for _, imported := range paths[1:] {
			if strings.HasPrefix(imported, module) && layerOf(t, imported) > layerOf(t, paths[0]) {
				t.Errorf("%s imports %s", paths[0], imported)
			}
		}
	}
}

func TestAgentAPILinksNoCommandLine(t *testing.T) {
	for linked := range strings.FieldsSeq(goList(t, "-deps", ".", "./protocols/...", "./agents")) {
		for _, unwanted := range []string{"github.com/spf13/", "github.com/prometheus/", "github.com/jackc/", "github.com/coder/websocket", "github.com/xuri/", "go.opentelemetry.io/", module + "/internal/command", module + "/internal/admin", module + "/internal/console"} {
			if strings.HasPrefix(linked, unwanted) {
				t.Errorf("the agent API links %s", linked)
			}
		}
	}
}

func TestMathematicsKnowsNoAgents(t *testing.T) {
	linked := strings.Fields(goList(t, "-deps", "./agents/petri", "./agents/model", "./agents/plan", "./agents/internal/solve/unitflow"))
	if slices.Contains(linked, module+"/platform") {
		t.Error("nets, models, plans or the solver link the platform")
	}
}

// supplyLayers are the packages under agents/internal that know of the platform, lowest first.
// Those of one layer do not import each other. All others there are mathematics or file readers.
var supplyLayers = [][]string{
	{"wire"}, {"ledger", "host"}, {"audit"}, {"books"}, {"order", "workflow", "resource", "inventory", "optimizer"}, {"site"},
}

func TestSupplyChainAgentsShareOnlyLowerLayers(t *testing.T) {
	const prefix = module + "/agents/internal/"
	layerOf := func(path string) int {
		return slices.IndexFunc(supplyLayers, func(names []string) bool { return slices.Contains(names, strings.TrimPrefix(path, prefix)) })
	}
	for line := range strings.Lines(goList(t, "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./agents/internal/...", "./agents/schedule")) {
		paths := strings.Fields(line)
		own := layerOf(paths[0])
		if paths[0] == prefix+"experiments" {
			continue // a program that uses package agents
		}
		for _, linked := range paths[1:] {
			if layerOf(linked) >= max(own, 0) || linked == module+"/agents" || own < 0 && linked == module+"/platform" {
				t.Errorf("%s links %s", paths[0], linked)
			}
		}
	}
}

// planningLayers are the packages that know no agents, lowest first. A folder stands for all in it.
var planningLayers = [][]string{
	{"schedule", "model", "plan", "petri", "internal/spelling", "internal/textfile", "internal/sheet"},
	{"internal/timeline", "internal/balance", "internal/grid"}, {"internal/rules"}, {"internal/routing", "internal/solve"}, {"internal/negotiate"},
}

func TestPlanningImportsRunOnlyDown(t *testing.T) {
	const prefix = module + "/agents/"
	layerOf := func(path string) int {
		return slices.IndexFunc(planningLayers, func(folders []string) bool {
			return slices.ContainsFunc(folders, func(folder string) bool { return strings.HasPrefix(path+"/", prefix+folder+"/") })
		})
	}
	for line := range strings.Lines(goList(t, "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./agents/...")) {
		paths := strings.Fields(line)
		own := layerOf(paths[0])
		for _, imported := range paths[1:] {
			if own >= 0 && strings.HasPrefix(imported, prefix) && (layerOf(imported) > own || layerOf(imported) < 0) {
				t.Errorf("%s imports %s", paths[0], imported)
			}
			if paths[0] == prefix+"internal/negotiate/lots" && strings.HasPrefix(imported, prefix+"internal/solve") {
				t.Errorf("the negotiation of lots should know only schedule.Solver, and imports %s", imported)
			}
			if paths[0] == prefix+"plan" && layerOf(imported) > 0 {
				t.Errorf("the verifier should share no code with the planner, and imports %s", imported)
			}
		}
	}
}
