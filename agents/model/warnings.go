package model

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// Warnings returns those of the case's files, and the gaps that will make an
// order be refused unless a site outside the case fills them: a part that
// nobody makes, an operation that no resource performs, a run that fits no
// shift, parts that are made from each other. Orders may be nil.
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
		g.held = s.heldParts()
		for _, w := range s.Workflows {
			g.workflow(s, w, c.Orders != nil)
		}
	}
	g.held = nil
	for _, s := range c.Sites {
		g.resources(s)
		g.add(s.overlongRuns()...)
	}
	g.add(c.partCycles()...)
	if c.Orders != nil {
		g.orders(c.Orders)
	}
	return g.Faults
}

type gaps struct {
	Faults
	made         map[string]bool
	held         map[string]bool    // by the site at hand
	startingWith map[string][]offer // by operation
	used         map[*Activity]bool
}

type offer struct {
	resource *Resource
	activity *Activity
}

// workflowFault places a warning at a workflow: in site.xml, or in the site for one from its tables.
func (s *Site) workflowFault(w *Workflow) Fault {
	at := Fault{File: s.Dir, Element: "workflow " + textfile.Quote(w.Name)}
	if w.Model != "" {
		at.File = filepath.Join(s.Dir, siteFile)
	}
	return at
}

func (s *Site) resourceFault(r *Resource) Fault {
	at := Fault{File: s.Dir, Element: "resource " + textfile.Quote(r.Name)}
	if len(r.Activities) > 0 {
		at.File = filepath.Join(s.Dir, siteFile)
	}
	return at
}

func (g *gaps) orders(orders *Orders) {
	g.add(orders.Warnings...)
	for _, o := range orders.Orders {
		at := Fault{Element: "order " + textfile.Quote(o.ID)}
		g.part(at, o.Product)
		if !o.Latest.IsZero() && o.Latest.Before(o.Due) {
			at.Cause = "latest is before due"
			g.add(at)
		}
	}
}

func (g *gaps) part(at Fault, part string) {
	if g.made[part] || g.held[part] || g.full() {
		return
	}
	at.Cause = "no workflow makes " + textfile.Quote(part)
	if len(g.held) > 0 {
		at.Cause += ", and the site has neither stock nor a supplier of it"
	}
	at.Cause += textfile.Suggest(part, append(slices.Sorted(maps.Keys(g.made)), slices.Sorted(maps.Keys(g.held))...))
	g.add(at)
}

// workflow looks for the makers of its inputs only in a whole case, since one site buys from others.
func (g *gaps) workflow(s *Site, w *Workflow, wholeCase bool) {
	at := s.workflowFault(w)
	for _, in := range w.Inputs {
		if wholeCase {
			g.part(at, in.Part)
		}
	}
	performed := map[string]bool{}
	for _, m := range w.Modes {
		performed[m.Operation] = true
	}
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
			at.Cause = fmt.Sprintf("no resource here performs %s; give one an activity with that name, or the workflow a <step> or an <unattended>", textfile.Quote(op.Name))
			g.add(at)
		}
	}
}

func (g *gaps) resources(s *Site) {
	needed := map[string]bool{}
	for _, w := range s.Workflows {
		for _, m := range w.Modes {
			for _, need := range m.Needs {
				needed[need.Resource] = true
			}
		}
	}
	for _, r := range s.Resources {
		at := s.resourceFault(r)
		if len(r.Activities) == 0 && !needed[r.Name] && !slices.ContainsFunc(r.Groups, func(group string) bool { return needed[group] }) {
			at.Cause = "no step needs the resource, and it has no activity"
			g.add(at)
		}
		g.activities(at, r)
	}
}

func (g *gaps) activities(at Fault, r *Resource) {
	for i, a := range r.Activities {
		if !g.used[&r.Activities[i]] && !r.Open {
			at.Cause = fmt.Sprintf("no workflow of the site has the operations of %s in a row: %s", a.Model, textfile.List(a.Operations))
			g.add(at)
		}
		for _, other := range g.startingWith[a.Operations[0]] {
			if better := other.activity; other.resource == r && better.dominates(a) {
				at.Cause = fmt.Sprintf("%s takes %s in %s and %s in %s; the second way is never better, so every product takes the first. "+
					"To give a product its own time, give the operation another name in that product's net and activity, or give its workflow a <step>",
					quotedList(a.Operations), spelling.Length(better.Duration), better.Model, spelling.Length(a.Duration), a.Model)
				g.add(at)
				break
			}
		}
	}
}

// dominates reports whether a does the same as other, and is better in time or cost and worse in nothing.
func (a Activity) dominates(other Activity) bool {
	noWorse := a.Duration <= other.Duration && a.Cost <= other.Cost && (a.Pauses || !other.Pauses)
	return slices.Equal(a.Operations, other.Operations) && noWorse && (a.Duration < other.Duration || a.Cost < other.Cost)
}
