package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// scaling is one of the paper's two experiments: response time against the size of a case.
type scaling struct {
	name, axis string
	sizes      []int
	generate   func(size int) *model.Case
}

var (
	byDepth  = scaling{"depth", "Levels of the chain", []int{2, 4, 8, 12, 16, 32, 64}, casegen.Depth}
	byDemand = scaling{"demand", "Units ordered", []int{50, 100, 200, 500, 1000, 2000, 5000, 10000}, casegen.Demand}
)

func (s scaling) run(ctx context.Context, out io.Writer, p planner, plots string) error {
	const repeats = 3
	line := series{name: "Whole negotiation"}
	fmt.Fprintf(out, "| %s | seconds, median of %d |\n| --: | --: |\n", s.name, repeats)
	for _, size := range s.sizes {
		files := casegen.Files(s.generate(size))
		var seconds []float64
		for range repeats {
			m, err := p.measure(ctx, fmt.Sprint(s.name, "-", size), files)
			if err != nil {
				return err
			}
			seconds = append(seconds, m.negotiation)
		}
		slices.Sort(seconds)
		median := seconds[repeats/2]
		line.points = append(line.points, point{x: float64(size), y: median})
		fmt.Fprintf(out, "| %d | %.3f |\n", size, median)
	}
	fmt.Fprintln(out)
	return plot{title: "Response time against " + s.name, xLabel: s.axis, yLabel: "Seconds", lines: []series{line}}.save(plots, s.name)
}
