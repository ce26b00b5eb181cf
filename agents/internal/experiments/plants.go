package main

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
)

// printPlants plans a generated plant of each size. Its optimum is 0, so the objective is the distance from that.
func printPlants(ctx context.Context, out io.Writer, p planner, sizes string) error {
	const seed = 1
	fmt.Fprint(out, "| orders | penalty | the rule's | share | seconds | memory |\n| --: | --: | --: | --: | --: | --: |\n")
	for size := range strings.SplitSeq(sizes, ",") {
		orders, err := strconv.Atoi(size)
		if err != nil || orders < 1 {
			return fmt.Errorf("-plants has %q, which is not a number of orders", size)
		}
		plant := casegen.NewPlant(seed, orders)
		m, err := p.measure(ctx, "plant-"+size, plant.Files())
		if err != nil {
			return err
		}
		rule := plant.RulePenalty()
		fmt.Fprintf(out, "| %d | %.0f | %.0f | %.1f%% | %.1f | %d MB |\n", orders, m.objective, rule, 100*m.objective/max(rule, 1), m.seconds, m.megabytes)
	}
	fmt.Fprintln(out)
	return nil
}
