package plan_test

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

func at(hour int) time.Time { return time.Date(2027, 4, 26, hour, 0, 0, 0, time.UTC) }

// joinery returns a case, and a plan for it that was worked out by hand: two tables of two boards each.
func joinery() (*model.Case, *plan.Plan) {
	c := &model.Case{
		Orders: &model.Orders{Start: at(0), Period: time.Hour, Orders: []model.Order{
			{ID: "O1", Product: "table", Quantity: 2, Due: at(6), Latest: at(9), Penalty: model.Penalty{Early: 1, Late: 10}},
		}},
		Sites: []*model.Site{{
			Name:      "mill",
			Workflows: []*model.Workflow{{Name: "boards", Site: "mill", Product: "board", Price: 3, Shipping: 30 * time.Minute, Operations: []model.Operation{{Name: "saw"}}}},
			Resources: []*model.Resource{{Name: "saw", Site: "mill", Units: 4, Activities: []model.Activity{{Operations: []string{"saw"}, Duration: 50 * time.Minute}}}},
		}, {
			Name: "joinery",
			Workflows: []*model.Workflow{{
				Name: "tables", Site: "joinery", Product: "table",
				Operations: []model.Operation{{Name: "glue"}, {Name: "clamp"}, {Name: "dry", Unattended: true, Duration: time.Hour}},
				Places:     []model.Place{{ID: "p1", From: "glue", To: "clamp"}, {ID: "p2", From: "clamp", To: "dry"}},
				Inputs:     []model.Input{{Part: "board", Quantity: 2, Operations: []string{"glue"}}},
			}},
			Resources: []*model.Resource{{Name: "bench", Site: "joinery", Units: 1, Activities: []model.Activity{{Operations: []string{"glue", "clamp"}, Duration: 2 * time.Hour, Cost: 5}}}},
		}},
	}
	tables := func(resource string, from, to int, operations ...string) plan.Run {
		return plan.Run{Workflow: "tables", Site: "joinery", Part: "table", Resource: resource, Operations: operations, Start: at(from), End: at(to), Quantity: 1}
	}
	return c, &plan.Plan{Start: at(0), PeriodSeconds: 3600, Orders: []plan.Order{{
		ID: "O1", Status: plan.Contracted, Product: "table", Quantity: 2, Due: at(6), Penalty: 11, Cost: 22,
		Deliveries:  []plan.Delivery{{At: at(5), Quantity: 1}, {At: at(7), Quantity: 1}},
		Explanation: &plan.Explanation{Cause: "the bench takes one table at a time", Earliest: at(7)},
		Runs: []plan.Run{
			{Workflow: "boards", Site: "mill", Part: "board", Resource: "saw", Operations: []string{"saw"}, Start: at(0), End: at(1), Quantity: 4},
			tables("bench", 2, 4, "glue", "clamp"), tables("", 4, 5, "dry"), tables("bench", 4, 6, "glue", "clamp"), tables("", 6, 7, "dry"),
		},
		Contracts: []plan.Contract{
			{Buyer: "tables", Seller: "boards", SellerSite: "mill", Part: "board", Quantity: 4, Price: 12},
			{Buyer: "O1", Seller: "tables", SellerSite: "joinery", Part: "table", Quantity: 2, Price: 22},
			{Buyer: "tables", Seller: "bench", Quantity: 2},
		},
	}}}
}

func shift(r *plan.Run, by time.Duration) { r.Start, r.End = r.Start.Add(by), r.End.Add(by) }

func TestVerifyAcceptsAValidPlan(t *testing.T) {
	for name, change := range map[string]func(*model.Case){
		"as it is":            func(*model.Case) {},
		"the plan's own grid": func(c *model.Case) { c.Orders.Start, c.Orders.Period = time.Time{}, 0 },
		"due between periods": func(c *model.Case) { c.Orders.Orders[0].Due = at(6).Add(59 * time.Minute) },
		"flat penalties":      func(c *model.Case) { c.Orders.Orders[0].Penalty.Flat = true },
		"an open resource":    func(c *model.Case) { r := c.Sites[0].Resources[0]; r.Site, r.Open = "elsewhere", true },
		"closed around the runs": func(c *model.Case) {
			c.Sites[1].Resources[0].Calendar.Closures = []model.Interval{{From: at(0), To: at(2)}, {From: at(6), To: at(9)}}
		},
	} {
		c, p := joinery()
		change(c)
		if objective, err := plan.Verify(c, p); objective != 33 || err != nil {
			t.Errorf("%s: got %v, %v", name, objective, err)
		}
	}
}

func TestVerifyNamesTheBrokenRule(t *testing.T) {
	type change func(c *model.Case, o *plan.Order)
	for want, change := range map[string]change{
		"order O1 is not in the plan":       func(_ *model.Case, o *plan.Order) { o.ID = "O2" },
		"is refused, but has runs":          func(_ *model.Case, o *plan.Order) { o.Status = plan.Refused },
		"no site has this workflow":         func(_ *model.Case, o *plan.Order) { o.Runs[0].Workflow = "x" },
		"bench has no such activity":        func(_ *model.Case, o *plan.Order) { o.Runs[2].Resource = "bench" },
		"not one unattended operation":      func(_ *model.Case, o *plan.Order) { o.Runs[0].Resource = "" },
		"not open to other sites":           func(c *model.Case, _ *plan.Order) { c.Sites[0].Resources[0].Site = "elsewhere" },
		"lasts 2 h, but the activity takes": func(_ *model.Case, o *plan.Order) { o.Runs[0].End = at(2) },
		"off the grid":                      func(_ *model.Case, o *plan.Order) { shift(&o.Runs[0], time.Minute) },
		"before the start":                  func(_ *model.Case, o *plan.Order) { shift(&o.Runs[0], -time.Hour) },
		"the quantity is 0":                 func(_ *model.Case, o *plan.Order) { o.Runs[0].Quantity = 0 },
		"after the order's latest date":     func(c *model.Case, _ *plan.Order) { c.Orders.Orders[0].Latest = at(6) },
		"is after the latest date":          func(c *model.Case, _ *plan.Order) { c.Sites[1].Workflows[0].Shipping = 3 * time.Hour },
		"2 units through glue, but 1":       func(_ *model.Case, o *plan.Order) { o.Runs = o.Runs[:4] },
		"before clamp has ended":            func(_ *model.Case, o *plan.Order) { shift(&o.Runs[2], -time.Hour) },
		"between clamp and dry holds 1":     func(_ *model.Case, o *plan.Order) { shift(&o.Runs[2], time.Hour) },
		"board is used before it arrives":   func(_ *model.Case, o *plan.Order) { shift(&o.Runs[0], time.Hour) },
		"2 more of board are made":          func(c *model.Case, _ *plan.Order) { c.Sites[1].Workflows[0].Inputs[0].Quantity = 1 },
		"2 of 3 units are delivered":        func(c *model.Case, _ *plan.Order) { c.Orders.Orders[0].Quantity = 3 },
		"bench works on 2 units":            func(_ *model.Case, o *plan.Order) { shift(&o.Runs[3], -time.Hour) },
		"boards sells 3 units":              func(_ *model.Case, o *plan.Order) { o.Contracts[0].Quantity = 3 },
		"stated penalty is 0":               func(_ *model.Case, o *plan.Order) { o.Penalty = 0 },
		"stated cost is 21":                 func(_ *model.Case, o *plan.Order) { o.Cost = 21 },
		"stated deliveries":                 func(_ *model.Case, o *plan.Order) { o.Deliveries[1].At = at(6) },
		"keeps its runs private":            func(_ *model.Case, o *plan.Order) { o.Runs, o.Contracts[0].Private = o.Runs[1:], true },
		"bench is closed during its run from 2027-04-26T04": func(c *model.Case, _ *plan.Order) {
			c.Sites[1].Resources[0].Calendar.Shifts = []model.Shift{{Days: []time.Weekday{time.Monday}, From: time.Hour, To: 359 * time.Minute}}
		},
	} {
		c, p := joinery()
		change(c, &p.Orders[0])
		_, err := plan.Verify(c, p)
		if broken, _ := errors.AsType[plan.Violations](err); !strings.Contains(broken.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestVerifyAddsUpTheLoadOfAllOrders(t *testing.T) {
	c, p := joinery()
	c.Orders.Orders, p.Orders = append(c.Orders.Orders, c.Orders.Orders[0]), append(p.Orders, p.Orders[0])
	c.Orders.Orders[1].ID, p.Orders[1].ID = "O2", "O2"
	if _, err := plan.Verify(c, p); err == nil || !strings.Contains(err.Error(), "saw works on 8 units") {
		t.Errorf("got %v", err)
	}
	p.Orders[1] = plan.Order{ID: "O2", Status: plan.Refused, Reason: "no room"}
	if objective, err := plan.Verify(c, p); objective != 33 || !errors.Is(err, plan.ErrRefused) {
		t.Errorf("with the second order refused: got %v, %v", objective, err)
	}
}

func TestReadNamesThePlace(t *testing.T) {
	for content, want := range map[string]string{
		"Order O1 is contracted":                  "p.json:1: this is not the JSON",
		"{\"orders\": [\n{\"penalty\": \"x\"}]}":  "p.json:2: orders.penalty cannot be a JSON string",
		"{\"orders\": [\n{\"due\": \"Monday\"}]}": `p.json:2: "Monday" is not a time`,
		"{}": `no "orders"`,
	} {
		if _, err := plan.Read("p.json", strings.NewReader(content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestJSONReadsBackFromUTF16(t *testing.T) {
	c, p := joinery()
	wide := []byte{0xff, 0xfe}
	for _, b := range []byte(written(t, p.WriteJSON)) {
		wide = append(wide, b, 0)
	}
	read, err := plan.Read("p.json", bytes.NewReader(wide))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := plan.Verify(c, read); err != nil {
		t.Error(err)
	}
}

func FuzzPlan(f *testing.F) {
	c, p := joinery()
	f.Add(written(f, p.WriteJSON))
	f.Fuzz(func(t *testing.T, content string) {
		p, err := plan.Read("p.json", strings.NewReader(content))
		if err != nil {
			return
		}
		if objective, err := plan.Verify(c, p); err == nil && objective < 22 {
			t.Errorf("accepted a plan at %v, below the price of the parts and the work", objective)
		}
		if all := written(t, p.WriteText) + written(t, p.WriteCSV) + calendar(t, p, ""); strings.ContainsAny(all, "\x1b\x00\u009b") {
			t.Errorf("a control character got through: %q", all)
		}
	})
}

func ExamplePlan_WriteText() {
	_, p := joinery()
	_ = p.WriteText(os.Stdout)
	// Output:
	// Order O1 is contracted: 2 x table, due Mon 26 Apr 2027 06:00
	//   Penalty 11, cost 22
	//   Cause: the bench takes one table at a time
	//   Earliest date for the whole quantity: Mon 26 Apr 2027 07:00
	//
	//   Units  Delivered
	//       1  Mon 26 Apr 05:00  1 h early
	//       1  Mon 26 Apr 07:00  1 h late
	//
	//   Supplier  Site     Units  Part   Buyer   Price
	//   tables    joinery      2  table  O1         22
	//   boards    mill         4  board  tables     12
	//
	// Schedule
	//
	//   Site     Resource      When                      Units  Operations
	//   mill     saw           Mon 26 Apr 00:00 - 01:00      4  saw
	//   joinery  bench         Mon 26 Apr 02:00 - 04:00      1  glue, clamp
	//                          Mon 26 Apr 04:00 - 06:00      1  glue, clamp
	//            (unattended)  Mon 26 Apr 04:00 - 05:00      1  dry
	//                          Mon 26 Apr 06:00 - 07:00      1  dry
	//
	// Total 33 (penalty 11 + cost 22).
	// Times are in UTC.
}
