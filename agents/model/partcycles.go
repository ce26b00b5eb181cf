package model

import (
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// partCycles warns of parts that are made from each other. It searches the
// bills of materials depth first: a part that is met again on the path closes a cycle.
func (c *Case) partCycles() (warnings Faults) {
	type use struct {
		part string
		at   Fault
	}
	uses := map[string][]use{}
	var products []string
	for _, s := range c.Sites {
		for _, w := range s.Workflows {
			products = append(products, w.Product)
			for _, in := range w.Inputs {
				uses[w.Product] = append(uses[w.Product], use{in.Part, s.workflowFault(w)})
			}
		}
	}
	visited := map[string]bool{}
	onPath := map[string]bool{}
	var path []string
	var visit func(product string)
	visit = func(product string) {
		if visited[product] {
			return
		}
		visited[product] = true
		onPath[product] = true
		path = append(path, product)
		for _, u := range uses[product] {
			if onPath[u.part] && !warnings.full() {
				u.at.Cause = "the parts form a cycle: " + cycleText(path[slices.Index(path, u.part):])
				warnings.add(u.at)
			}
			visit(u.part)
		}
		path = path[:len(path)-1]
		onPath[product] = false
	}
	for _, product := range products {
		visit(product)
	}
	return warnings
}

func cycleText(parts []string) string {
	var quoted []string
	for _, part := range append(slices.Clone(parts), parts[0]) {
		quoted = append(quoted, textfile.Quote(part))
	}
	return quoted[0] + " needs " + strings.Join(quoted[1:], ", which needs ")
}
