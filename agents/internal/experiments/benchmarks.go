package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
)

// peerTimeFactor is how many times Nephrite's seconds CP-SAT gets.
const peerTimeFactor = 2

// lowerEfforts are plotted beside the default one.
var lowerEfforts = []float64{0.01, 0.03, 0.1, 0.3}

// benchmarks runs the instances of the literature's families.
type benchmarks struct {
	settings
	planner planner
	results []result // at the default effort
}

type result struct {
	instance
	ours measurement
	peer float64 // CP-SAT's objective; infinite if it found no plan or did not run
}

// percentAbove compares an objective with the instance's best. Some instances have no penalty at all at their best.
func (in instance) percentAbove(objective float64) float64 {
	return 100 * (objective - in.best) / max(in.best, 1)
}

// solve runs all instances once, however many parts need them.
func (b *benchmarks) solve(ctx context.Context, progress io.Writer) error {
	if b.results != nil {
		return nil
	}
	var results []result
	for _, name := range b.instanceNames() {
		in, err := b.loadInstance(name)
		if err != nil {
			return err
		}
		results = append(results, result{instance: in, peer: math.Inf(1)})
	}
	fmt.Fprint(progress, "| instance | best | Nephrite | CP-SAT | seconds |\n| --- | --: | --: | --: | --: |\n")
	for i := range results {
		r := &results[i]
		if err := b.solveOne(ctx, r); err != nil {
			return err
		}
		fmt.Fprintf(progress, "| %s | %.0f | %.0f | %s | %.1f |\n", r.name, r.best, r.ours.objective, b.peerCell([]result{*r}), r.ours.seconds)
	}
	b.results = results
	return nil
}

func (b *benchmarks) solveOne(ctx context.Context, r *result) (err error) {
	r.ours, err = b.planner.measure(ctx, r.name, r.Files())
	if err != nil {
		return err
	}
	if b.python != "" {
		r.peer, err = solveWithCPSAT(ctx, b.python, r.Instance, peerTimeFactor*r.ours.seconds)
	}
	if r.generated {
		r.best = min(r.ours.objective, r.peer)
	}
	return err
}

// byFamily returns the results of each family that has any.
func (b *benchmarks) byFamily() [][]result {
	var groups [][]result
	for _, f := range families {
		own := slices.DeleteFunc(slices.Clone(b.results), func(r result) bool { return r.family != f.title })
		if len(own) > 0 {
			groups = append(groups, own)
		}
	}
	return groups
}

func (b *benchmarks) printTables(ctx context.Context, out io.Writer) error {
	if err := b.solve(ctx, out); err != nil {
		return err
	}
	fmt.Fprint(out, "\nThe mean distance above the best. For a generated instance that is the best of this run.\n\n")
	fmt.Fprint(out, "| family | cases | Nephrite | CP-SAT | seconds |\n| --- | --: | --: | --: | --: |\n")
	for _, group := range b.byFamily() {
		var percents, seconds []float64
		for _, r := range group {
			percents = append(percents, r.percentAbove(r.ours.objective))
			seconds = append(seconds, r.ours.seconds)
		}
		fmt.Fprintf(out, "| %s | %d | %.1f%% | %s | %.0f to %.0f |\n", group[0].family, len(group), mean(percents), b.peerCell(group), slices.Min(seconds), slices.Max(seconds))
	}
	fmt.Fprintln(out)
	return nil
}

// peerCell gives CP-SAT's mean distance above the best, over the instances that it solved.
func (b *benchmarks) peerCell(group []result) string {
	var percents []float64
	for _, r := range group {
		if !math.IsInf(r.peer, 1) {
			percents = append(percents, r.percentAbove(r.peer))
		}
	}
	switch {
	case b.python == "":
		return "not run"
	case len(percents) == 0:
		return "no plan"
	case len(percents) < len(group):
		return fmt.Sprintf("%.1f%%, no plan for %d", mean(percents), len(group)-len(percents))
	}
	return fmt.Sprintf("%.1f%%", mean(percents))
}

// plotEfforts draws each family's mean quality against its mean time, with a point for each effort.
func (b *benchmarks) plotEfforts(ctx context.Context) error {
	if err := b.solve(ctx, io.Discard); err != nil {
		return err
	}
	p := plot{title: "Quality against time", xLabel: "Seconds", yLabel: "Percent above the best"}
	for _, group := range b.byFamily() {
		line := series{name: group[0].family}
		for _, effort := range append(slices.Clone(lowerEfforts), 1) {
			at, err := b.meanAt(ctx, group, effort)
			if err != nil {
				return err
			}
			line.points = append(line.points, at)
		}
		p.lines = append(p.lines, line)
	}
	return p.save(b.plots, "quality")
}

func (b *benchmarks) meanAt(ctx context.Context, group []result, effort float64) (point, error) {
	var percents, seconds []float64
	for _, r := range group {
		m := r.ours
		if effort != 1 {
			var err error
			m, err = b.planner.measure(ctx, r.name, r.Files(), "--effort", strconv.FormatFloat(effort, 'f', -1, 64))
			if err != nil {
				return point{}, err
			}
		}
		percents = append(percents, r.percentAbove(m.objective))
		seconds = append(seconds, m.seconds)
	}
	return point{x: mean(seconds), y: mean(percents)}, nil
}

func mean(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}
