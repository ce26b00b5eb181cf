package agents_test

import (
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// start is when the cases below begin: an hour after the fake clock does.
var start = time.Date(2000, 1, 1, 1, 0, 0, 0, time.UTC)

func hour(n float64) time.Time { return start.Add(time.Duration(n * float64(time.Hour))) }

// maker returns a site with one workflow, named W-SITE, whose one operation
// takes an hour on the resource R-SITE.
func maker(name, product string, inputs ...string) *model.Site {
	op := "work-" + name
	w := &model.Workflow{Name: "W-" + name, Site: name, Product: product, Operations: []model.Operation{{Name: op}}}
	for _, part := range inputs {
		w.Inputs = append(w.Inputs, model.Input{Part: part, Quantity: 1, Operations: []string{op}})
	}
	r := &model.Resource{Name: "R-" + name, Site: name, Units: 1, Activities: []model.Activity{{Operations: []string{op}, Duration: time.Hour}}}
	return &model.Site{Name: name, Zone: time.UTC, Effort: 0.02, Workflows: []*model.Workflow{w}, Resources: []*model.Resource{r}}
}

func caseOf(product string, quantity int, due float64, sites ...*model.Site) *model.Case {
	order := model.Order{ID: "O1", Product: product, Quantity: quantity, Due: hour(due), Penalty: model.DefaultPenalty()}
	return &model.Case{Sites: sites, Orders: &model.Orders{Start: start, Period: time.Hour, Zone: time.UTC, Orders: []model.Order{order}}}
}

// diamond has a mill whose steel goes into both frames and wheels, and so reaches the bikes by two paths.
func diamond() *model.Case {
	mill := maker("mill", "steel")
	mill.Resources[0].Units = 2
	return caseOf("bike", 2, 6, maker("bikes", "bike", "frame", "wheel"), maker("frames", "frame", "steel"), mill, maker("wheels", "wheel", "steel"))
}

// withRival adds a second, dearer maker of frames.
func withRival(files *model.Case) *model.Case {
	rival := maker("rival", "frame", "steel")
	rival.Workflows[0].Price = 3
	files.Sites = append(files.Sites, rival)
	return files
}

// withLab gives the makers of frames and of wheels a second operation, on one resource of another site.
func withLab(files *model.Case) *model.Case {
	lab := &model.Resource{Name: "Rig", Site: "lab", Units: 1, Open: true}
	lab.Activities = []model.Activity{{Operations: []string{"test"}, Duration: time.Hour, Cost: 2}}
	for _, s := range files.Sites {
		if w := s.Workflows[0]; w.Product == "frame" || w.Product == "wheel" {
			w.Places = []model.Place{{ID: "rack", From: w.Operations[0].Name, To: "test", Capacity: 1}}
			w.Operations = append(w.Operations, model.Operation{Name: "test"})
		}
	}
	files.Sites = append(files.Sites, &model.Site{Name: "lab", Zone: time.UTC, Effort: 0.02, Resources: []*model.Resource{lab}})
	return files
}

// edited returns a copy of a one-workflow site with a change.
func edited(s *model.Site, change func(*model.Site, *model.Workflow, *model.Resource)) *model.Site {
	site, w, r := *s, *s.Workflows[0], *s.Resources[0]
	site.Workflows, site.Resources = []*model.Workflow{&w}, []*model.Resource{&r}
	change(&site, &w, &r)
	return &site
}
