package frepple

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/sheet"
	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// siteFolder holds the one site that a workbook becomes.
const siteFolder = "factory"

// output is the tables of the case.
type output struct {
	routings, materials, products, resources, shifts, closed, changeovers, stock, suppliers, orders *sheet.Builder
}

func newOutput() output {
	table := func(name, required, all string) *sheet.Builder {
		return sheet.NewBuilder(name, strings.Split(all, ","), strings.Split(required, ","))
	}
	return output{
		routings:    table("routings", "product,step", "product,route,step,after,resources,setup,per unit,batch,family,cost"),
		materials:   table("materials", "", "product,route,part,quantity,step"),
		products:    table("products", "", "product,minimum,multiple"),
		resources:   table("resources", "", "resource,units,groups"),
		shifts:      table("shifts", "", "resource,days,from,to"),
		closed:      table("closed", "", "resource,from,to"),
		changeovers: table("changeovers", "", "resource,from,to,time"),
		stock:       table("stock", "", "part,quantity,available"),
		suppliers:   table("suppliers", "", "part,supplier,lead time,price,minimum,multiple"),
		orders:      table("orders", "", "id,product,quantity,due,latest,priority,complete,early,late,start"),
	}
}

func (o output) files() map[string][]byte {
	files := map[string][]byte{"orders.csv": o.orders.Sheet().CSV()}
	for _, b := range []*sheet.Builder{o.routings, o.materials, o.products, o.resources, o.shifts, o.closed, o.changeovers, o.stock, o.suppliers} {
		if s := b.Sheet(); b == o.routings || !b.Empty() {
			files[siteFolder+"/"+s.Name+".csv"] = s.CSV()
		}
	}
	return files
}

func (o output) addCalendar(resource string, c model.Calendar) {
	for _, s := range c.Shifts {
		days := spelling.DayText(s.Days[0])
		if len(s.Days) > 1 {
			days += "-" + spelling.DayText(s.Days[len(s.Days)-1])
		}
		o.shifts.AddTexts(resource, days, spelling.ClockText(s.From), spelling.ClockText(s.To))
	}
	for _, in := range c.Closures {
		o.closed.AddTexts(resource, timeText(in.From), timeText(in.To))
	}
}

// listable keeps a name from being read as several in a cell that lists names.
func listable(name string) string { return strings.NewReplacer("+", "&", "*", "·").Replace(name) }

func numberText(n float64) string {
	const precision = 1e9
	n = math.Round(n*precision) / precision
	if n == 0 {
		return ""
	}
	return strconv.FormatFloat(n, 'f', -1, 64)
}

func durationText(d time.Duration) string {
	if d == 0 {
		return ""
	}
	return spelling.ShortDuration(d.Round(time.Millisecond))
}

func timeText(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format(time.RFC3339)
}
