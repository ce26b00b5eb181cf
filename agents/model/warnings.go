package model

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// Warnings returns those of the case's files, and the gaps that will make an
// order be refused unless a site outside the case fills them: a part that
// nobody makes, an operation that no resource performs. Orders may be nil.
func (c *Case) Warnings() Faults {
	g := gaps{made: map[string]bool{}, startingWith: map[string][]offer{}, used: map[*Activity]bool{}}
	for _, s := range c.Sites {
		g.add(s.Warnings...)
		for _, w := range s.Workflows {
			g.made[w.Product] = true
		}
		for _, r := range s.Resources {
			for i, a := range r.Activities {
				g.startingWith[a.Operations[0]] = append(g.startingWith[a.Operations[0]], offer{r, &r.Activities[i]})
			}
		}
	}
	for _, s := range c.Sites {
		for _, w := range s.Workflows {
			g.workflow(filepath.Join(s.Dir, siteFile), w, c.Orders != nil)
		}
	}
	for _, s := range c.Sites {
		for _, r := range s.Resources {
			g.resource(filepath.Join(s.Dir, siteFile), r)
		}
	}
	if c.Orders != nil {
		g.add(c.Orders.Warnings...)
		for _, o := range c.Orders.Orders {
			at := Fault{Element: "order " + textfile.Quote(o.ID)}
			g.part(at, o.Product)
			if !o.Latest.IsZero() && o.Latest.Before(o.Due) {
				at.Cause = "latest is before due"
				g.add(at)
			}
		}
	}
	return g.Faults
}

type gaps struct {
	Faults
	made         map[string]bool
	startingWith map[string][]offer // by operation
	used         map[*Activity]bool
}

type offer struct {
	resource *Resource
	activity *Activity
}

func (g *gaps) part(at Fault, part string) {
	if !g.made[part] && !g.full() {
		at.Cause = "no workflow makes " + textfile.Quote(part) + textfile.Suggest(part, slices.Sorted(maps.Keys(g.made)))
		g.add(at)
	}
}

// workflow looks for the makers of its inputs only in a whole case, since one site buys from others.
func (g *gaps) workflow(file string, w *Workflow, wholeCase bool) {
	at := Fault{File: file, Element: "workflow " + textfile.Quote(w.Name)}
	for _, in := range w.Inputs {
		if wholeCase {
			g.part(at, in.Part)
		}
	}
	performed := map[string]bool{}
	for _, op := range w.Operations {
		for _, o := range g.startingWith[op.Name] {
			if (o.resource.Open || o.resource.Site == w.Site) && o.activity.Serves(w) {
				g.used[o.activity] = true
				for _, name := range o.activity.Operations {
					performed[name] = true
				}
			}
		}
	}
	for _, op := range w.Operations {
		if !op.Unattended && !performed[op.Name] {
			at.Cause = fmt.Sprintf("no resource here performs %s; give one an activity with that name, or mark it <unattended>", textfile.Quote(op.Name))
			g.add(at)
		}
	}
}

func (g *gaps) resource(file string, r *Resource) {
	at := Fault{File: file, Element: "resource " + textfile.Quote(r.Name)}
	if len(r.Activities) == 0 {
		at.Cause = "it has no activity"
		g.add(at)
	}
	for i, a := range r.Activities {
		if !g.used[&r.Activities[i]] && !r.Open {
			at.Cause = fmt.Sprintf("no workflow of the site has the operations of %s in a row: %s", a.Model, textfile.List(a.Operations))
			g.add(at)
		}
	}
}
