package command

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// caseFinding describes a case, or the part of one that a site folder or an order file is.
type caseFinding struct {
	Kind          string       `json:"kind"`
	Valid         bool         `json:"valid"`
	Sites         []siteFound  `json:"sites,omitempty"`
	Start         time.Time    `json:"start,omitzero"`
	PeriodSeconds float64      `json:"period_seconds,omitempty"`
	Orders        []orderFound `json:"orders,omitempty"`
	Warnings      model.Faults `json:"warnings,omitempty"`
}

type siteFound struct {
	Name      string          `json:"name"`
	Zone      string          `json:"zone"`
	Workflows []workflowFound `json:"workflows"`
	Resources []resourceFound `json:"resources"`
}

type workflowFound struct {
	Name            string             `json:"name"`
	Product         string             `json:"product"`
	Price           float64            `json:"price"`
	ShippingSeconds float64            `json:"shipping_seconds"`
	Operations      []string           `json:"operations"`
	Inputs          map[string]float64 `json:"inputs"` // per unit, by part
}

type resourceFound struct {
	Name       string           `json:"name"`
	Units      int              `json:"units"`
	Open       bool             `json:"open"`
	Activities []activityFound  `json:"activities"`
	Closed     []model.Interval `json:"closed,omitempty"`
}

type orderFound struct {
	ID       string    `json:"id"`
	Product  string    `json:"product"`
	Quantity int       `json:"quantity"`
	Due      time.Time `json:"due"`
	Latest   time.Time `json:"latest,omitzero"`
	Early    float64   `json:"early"`
	Late     float64   `json:"late"`
	Flat     bool      `json:"flat"`
}

func isWorkbook(path string) bool {
	return slices.Contains([]string{".xlsx", ".xlsm"}, strings.ToLower(filepath.Ext(path)))
}

// checkModel reads a case or a site, or a workbook of orders.
func checkModel(path string) (finding, error) {
	if model.IsSiteTable(path) && isWorkbook(path) {
		path = filepath.Dir(path)
	}
	c, err := model.Read(path)
	switch {
	case err != nil:
		return nil, err
	case c.Sites == nil:
		return describeOrders(c.Orders), nil
	case c.Orders == nil:
		return describeCase("site", c), nil
	}
	return describeCase("case", c), nil
}

func describeCase(kind string, c *model.Case) *caseFinding {
	f := &caseFinding{Valid: true}
	if c.Orders != nil {
		f = describeOrders(c.Orders)
	}
	f.Kind, f.Warnings = kind, c.Warnings()
	for _, s := range c.Sites {
		f.Sites = append(f.Sites, describeSite(s))
	}
	return f
}

func describeSite(s *model.Site) siteFound {
	site := siteFound{Name: s.Name, Zone: s.Zone.String(), Workflows: []workflowFound{}, Resources: []resourceFound{}}
	for _, w := range s.Workflows {
		found := workflowFound{Name: w.Name, Product: w.Product, Price: w.Price, ShippingSeconds: w.Shipping.Seconds(), Inputs: map[string]float64{}}
		for _, op := range w.Operations {
			found.Operations = append(found.Operations, op.Name)
		}
		for _, in := range w.Inputs {
			found.Inputs[in.Part] += in.PerUnit()
		}
		site.Workflows = append(site.Workflows, found)
	}
	for _, r := range s.Resources {
		found := resourceFound{Name: r.Name, Units: r.Units, Open: r.Open, Activities: []activityFound{}, Closed: r.Calendar.Closures}
		for _, a := range r.Activities {
			found.Activities = append(found.Activities, activityFound{a.Operations, a.Duration.Seconds()})
		}
		site.Resources = append(site.Resources, found)
	}
	return site
}

func describeOrders(orders *model.Orders) *caseFinding {
	f := &caseFinding{Kind: "orders", Valid: true, Start: orders.Start, PeriodSeconds: orders.Period.Seconds(), Warnings: orders.Warnings}
	for _, o := range orders.Orders {
		f.Orders = append(f.Orders, orderFound{o.ID, o.Product, o.Quantity, o.Due.In(orders.Zone), o.Latest.In(orders.Zone), o.Penalty.Early, o.Penalty.Late, o.Penalty.Flat})
	}
	return f
}

func (f *caseFinding) text(path string) string {
	var t findingText
	for _, s := range f.Sites {
		var products []string
		for _, w := range s.Workflows {
			if !slices.Contains(products, w.Product) {
				products = append(products, w.Product)
			}
		}
		if most := 5; len(products) > most {
			products = append(products[:most-1], fmt.Sprintf("%d more", len(products)-most+1))
		}
		t.linef("site %s: makes %s with %s", s.Name, cmp.Or(strings.Join(products, ", "), "nothing"), counted(len(s.Resources), "resource"))
	}
	for _, o := range f.Orders {
		t.linef("order %s: %d x %s, due %s", o.ID, o.Quantity, o.Product, o.Due.Format("Mon 2 Jan 2006 15:04 MST"))
	}
	for _, w := range f.Warnings {
		t.linef("warning: %s", w)
	}
	if len(f.Warnings) > 0 {
		t.linef("%s: no faults, %s", path, counted(len(f.Warnings), "warning"))
	} else {
		t.linef("%s: no faults", path)
	}
	return t.String()
}
