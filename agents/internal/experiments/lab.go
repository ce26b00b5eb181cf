package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

// lab makes cases and runs both planners on them.
type lab struct {
	settings
	work     string
	best     map[string]struct{ Best float64 }
	baseline bool // the central solver can run
}

var generators = map[string]func(int) *model.Case{
	"paper": casegen.Paper, "depth": casegen.Depth, "demand": casegen.Demand, "tight": casegen.Tight,
	"shared": casegen.Shared, "rivals": casegen.Rivals, "orders": casegen.Orders, "jobshop": casegen.JobShop,
}

func newLab(ctx context.Context, s settings, work string) (*lab, error) {
	l := &lab{settings: s, work: work}
	if s.reference == "" {
		return l, nil
	}
	path := filepath.Join(s.reference, "reference.json")
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(data, &l.best); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if l.baseline = exec.CommandContext(ctx, s.python, "-c", "from scipy.optimize import milp").Run() == nil; !l.baseline {
		fmt.Fprintf(os.Stderr, "experiments: %s has no SciPy 1.9 or later, so the baseline is left out\n", s.python)
	}
	return l, nil
}

// cases returns the names for the quality table, by family and number.
func (l *lab) cases() []string {
	names := slices.Collect(maps.Keys(l.best))
	if l.reference == "" {
		for family := range generators {
			names = append(names, family+"-1", family+"-2")
		}
	} else {
		files, _ := filepath.Glob(filepath.Join(l.reference, "data", "*.json")) // The pattern is sound.
		for _, f := range files {
			names = append(names, strings.TrimSuffix(filepath.Base(f), ".json"))
		}
	}
	slices.SortFunc(names, func(a, b string) int {
		familyA, _, _ := strings.Cut(a, "-")
		familyB, _, _ := strings.Cut(b, "-")
		return cmp.Or(cmp.Compare(familyA, familyB), len(a)-len(b), cmp.Compare(a, b))
	})
	return slices.Compact(names)
}

func output(cmd *exec.Cmd) ([]byte, error) {
	var log bytes.Buffer
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %s", cmd, err, bytes.TrimSpace(log.Bytes()))
	}
	return out, nil
}

func (l *lab) tool(ctx context.Context, name string, args ...string) *exec.Cmd {
	return exec.CommandContext(ctx, l.python, append([]string{"-B", filepath.Join(l.reference, "tools", name)}, args...)...)
}

// folder returns where a case is, and writes it at first.
func (l *lab) folder(ctx context.Context, name string) (string, error) {
	dir := filepath.Join(l.work, name)
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}
	if l.reference != "" {
		_, err := output(l.tool(ctx, "make_case.py", name, dir))
		return dir, err
	}
	family, key, _ := strings.Cut(name, "-")
	n, err := strconv.Atoi(key)
	if err != nil {
		return "", err
	}
	return dir, casegen.Write(generators[family](n), dir)
}

// negotiate plans a case several times, checks each plan, and returns the one with the median time.
func (l *lab) negotiate(ctx context.Context, name string, repeats int) (*plan.Plan, error) {
	dir, err := l.folder(ctx, name)
	if err != nil {
		return nil, err
	}
	c, err := model.ReadCase(dir)
	if err != nil {
		return nil, err
	}
	var plans []*plan.Plan
	for range max(repeats, 1) {
		out, err := output(exec.CommandContext(ctx, l.binary, "plan", dir, "--json"))
		if err != nil {
			return nil, err
		}
		p := &plan.Plan{}
		if err := json.Unmarshal(out, p); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if _, err := plan.Verify(c, p); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		plans = append(plans, p)
	}
	slices.SortFunc(plans, func(a, b *plan.Plan) int { return cmp.Compare(a.NegotiationSeconds, b.NegotiationSeconds) })
	return plans[len(plans)/2], nil
}

type baseline struct {
	solved             bool
	seconds, objective float64
}

// central runs the baseline, whose time leaves out building its model.
func (l *lab) central(ctx context.Context, name string) (baseline, error) {
	dir, err := l.folder(ctx, name)
	if err != nil {
		return baseline{}, err
	}
	out, err := output(l.tool(ctx, "central.py", dir, fmt.Sprint(l.limit.Seconds())))
	if err != nil {
		return baseline{}, err
	}
	var result struct {
		Solver struct {
			Status  string
			Seconds float64
		}
		Orders []struct{ Penalty, Cost float64 }
	}
	if err := json.Unmarshal(out, &result); err != nil {
		return baseline{}, fmt.Errorf("the baseline on %s: %w", name, err)
	}
	b := baseline{solved: result.Solver.Status == "optimal", seconds: result.Solver.Seconds}
	for _, o := range result.Orders {
		b.objective += o.Penalty + o.Cost
	}
	return b, nil
}
