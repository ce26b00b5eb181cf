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

const maxListedProducts = 5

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
	Stock     []stockFound    `json:"stock,omitempty"`
	Suppliers []supplierFound `json:"suppliers,omitempty"`
}

type workflowFound struct {
	Name            string             `json:"name"`
	Product         string             `json:"product"`
	Price           float64            `json:"price"`
	ShippingSeconds float64            `json:"shipping_seconds"`
	Operations      []string           `json:"operations"`
	Inputs          map[string]float64 `json:"inputs"` // per unit, by part
	Branches        int                `json:"branches,omitempty"`
	Modes           []modeFound        `json:"modes,omitempty"`
	Minimum         int                `json:"minimum,omitempty"`
	Multiple        int                `json:"multiple,omitempty"`
}

type modeFound struct {
	Operation      string         `json:"operation"`
	Needs          map[string]int `json:"needs,omitempty"` // units, by resource or group
	SetupSeconds   float64        `json:"setup_seconds"`
	PerUnitSeconds float64        `json:"per_unit_seconds"`
	Batch          int            `json:"batch,omitempty"`
	Pauses         bool           `json:"pauses"`
	Family         string         `json:"family"`
	Cost           float64        `json:"cost"`
}

type stockFound struct {
	Part      string    `json:"part"`
	Quantity  float64   `json:"quantity"`
	Available time.Time `json:"available,omitzero"`
}

type supplierFound struct {
	Name            string  `json:"name"`
	Part            string  `json:"part"`
	LeadTimeSeconds float64 `json:"lead_time_seconds"`
	Price           float64 `json:"price"`
	Minimum         float64 `json:"minimum,omitempty"`
	Multiple        float64 `json:"multiple,omitempty"`
}

type changeoverFound struct {
	From    string  `json:"from"`
	To      string  `json:"to"`
	Seconds float64 `json:"seconds"`
}

type resourceFound struct {
	Name        string            `json:"name"`
	Units       int               `json:"units"`
	Open        bool              `json:"open"`
	Activities  []activityFound   `json:"activities"`
	Closed      []model.Interval  `json:"closed,omitempty"`
	Shifts      []string          `json:"shifts,omitempty"`
	Groups      []string          `json:"groups,omitempty"`
	Changeovers []changeoverFound `json:"changeovers,omitempty"`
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
	Complete bool      `json:"complete,omitempty"`
	Priority *int      `json:"priority,omitempty"`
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
	f.Kind = kind
	f.Warnings = c.Warnings()
	for _, s := range c.Sites {
		f.Sites = append(f.Sites, describeSite(s))
	}
	return f
}

func describeSite(s *model.Site) siteFound {
	site := siteFound{Name: s.Name, Zone: s.Zone.String(), Workflows: []workflowFound{}, Resources: []resourceFound{}}
	for _, w := range s.Workflows {
		site.Workflows = append(site.Workflows, describeWorkflow(w))
	}
	for _, r := range s.Resources {
		site.Resources = append(site.Resources, describeResource(r))
	}
	for _, stock := range s.Stock {
		site.Stock = append(site.Stock, stockFound{stock.Part, stock.Quantity, stock.Available})
	}
	for _, v := range s.Suppliers {
		site.Suppliers = append(site.Suppliers, supplierFound{v.Name, v.Part, v.LeadTime.Seconds(), v.Price, v.Minimum, v.Multiple})
	}
	return site
}

func describeWorkflow(w *model.Workflow) workflowFound {
	found := workflowFound{
		Name: w.Name, Product: w.Product, Price: w.Price, ShippingSeconds: w.Shipping.Seconds(), Operations: []string{}, Inputs: map[string]float64{},
		Branches: len(w.Branches), Minimum: w.Minimum, Multiple: w.Multiple,
	}
	for _, op := range w.Operations {
		found.Operations = append(found.Operations, op.Name)
		for _, m := range w.ModesOf(op.Name) {
			needs := map[string]int{}
			for _, need := range m.Needs {
				needs[need.Resource] += need.Units
			}
			found.Modes = append(found.Modes, modeFound{op.Name, needs, m.Setup.Seconds(), m.PerUnit.Seconds(), m.Batch, !m.NoPause, m.Family, m.Cost})
		}
	}
	for _, in := range w.Inputs {
		found.Inputs[in.Part] += in.PerUnit()
	}
	return found
}

func describeResource(r *model.Resource) resourceFound {
	found := resourceFound{Name: r.Name, Units: r.Units, Open: r.Open, Activities: []activityFound{}, Closed: r.Calendar.Closures, Groups: r.Groups}
	for _, a := range r.Activities {
		found.Activities = append(found.Activities, activityFound{a.Operations, a.Duration.Seconds()})
	}
	for _, s := range r.Calendar.Shifts {
		found.Shifts = append(found.Shifts, s.String())
	}
	for _, c := range r.Changeovers {
		found.Changeovers = append(found.Changeovers, changeoverFound{c.From, c.To, c.Time.Seconds()})
	}
	return found
}

func describeOrders(orders *model.Orders) *caseFinding {
	f := &caseFinding{Kind: "orders", Valid: true, Start: orders.Start, PeriodSeconds: orders.Period.Seconds(), Warnings: orders.Warnings}
	for _, o := range orders.Orders {
		found := orderFound{o.ID, o.Product, o.Quantity, o.Due.In(orders.Zone), o.Latest.In(orders.Zone), o.Penalty.Early, o.Penalty.Late, o.Penalty.Flat, o.Complete, nil}
		if o.Priority != 0 {
			found.Priority = new(max(o.Priority, 0))
		}
		f.Orders = append(f.Orders, found)
	}
	return f
}

func (f *caseFinding) text(path string) string {
	var t safeText
	for _, s := range f.Sites {
		var products []string
		for _, w := range s.Workflows {
			if !slices.Contains(products, w.Product) {
				products = append(products, w.Product)
			}
		}
		if len(products) > maxListedProducts {
			rest := fmt.Sprintf("%d more", len(products)-maxListedProducts+1)
			products = append(products[:maxListedProducts-1], rest)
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
