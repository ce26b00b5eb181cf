package model_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents/model"
)

var orderSpellings = map[string]string{
	"XML": `<orders start="2027-04-26T08:00:00Z" period="PT10M">
		<order id="007" product="Käfig" quantity="1500" due="2027-04-26T16:40:00Z" latest="2027-05-03T00:00:00Z"><penalty early="2.5" late="40" kind="flat"/></order>
		<order id="B" product="bolt, long" quantity="2" due="2027-05-04T08:00:00Z"/></orders>`,
	"plain CSV": "id,product,quantity,due,latest,early,late,kind,start,period\n" +
		"007,Käfig,1500,2027-04-26 16:40,2027-05-03,2.5,40,flat,2027-04-26 08:00,10m\n" +
		"B,\"bolt, long\",2,2027-05-04 08:00\n",
	"German sheet": "sep=;\r\nAufträge, KW 17;;;\r\n;;;\r\nOrder No.;PART;Qty;Due date;Latest;Early (€);Late (€);Kind;Start;Period;\r\n" +
		"=\"007\";K\u0061\u0308fig;1.500;26.04.2027 16:40;03.05.2027;2,5;40,00 €;Flat;26.04.2027 08:00;00:10:00;\r\n;;;;\r\n" +
		" B ;bolt, long;2;04.05.2027 08:00;-;;;;;;\r\nTotal;;1.502\r\n",
	"American sheet": "\ufeff\tDue\tItem\tID\tQuantity\tLatest\tPenalty early\tPenalty late\tPenalty kind\tStart\tPeriod\tTime zone\n" +
		"\t4/26/27 12:40 PM\tKäfig\t007\t1,500\t5/2/27 8:00 PM\t$2.50\t$40.00\tflat\t4/26/27 4:00 AM\t10 min\tAmerica/New_York\n" +
		"\t5/4/27 4:00 AM\t\"bolt, long\"\tB\t2\n",
}

func TestSpellingsOfOneOrderFile(t *testing.T) {
	want := []model.Order{
		{ID: "007", Product: "Käfig", Quantity: 1500, Due: utc("2027-04-26 16:40"), Latest: utc("2027-05-03 00:00"), Penalty: model.Penalty{Early: 2.5, Late: 40, Flat: true}},
		{ID: "B", Product: "bolt, long", Quantity: 2, Due: utc("2027-05-04 08:00"), Penalty: model.DefaultPenalty()},
	}
	for name, content := range orderSpellings {
		got, err := model.ParseOrders(name, []byte(content), nil)
		if err != nil {
			t.Error(err)
			continue
		}
		if diff := cmp.Diff(want, got.Orders); diff != "" || !got.Start.Equal(utc("2027-04-26 08:00")) || got.Period != 10*time.Minute || got.Warnings != nil {
			t.Errorf("%s: start %v, period %v, warnings %v\n%s", name, got.Start, got.Period, got.Warnings, diff)
		}
	}
}

func TestOrderWarnings(t *testing.T) {
	got, err := model.ParseOrders("o.csv", []byte("id;product;quantity;due;date;customer\nA;K\xe4fig;1;2027-05-04;x;y\n"), nil)
	if err != nil || got.Orders[0].Product != "Käfig" {
		t.Fatal(got, err)
	}
	wantError(t, got.Warnings, "o.csv:2: this is not UTF-8", `the column "date" is not used`, `the column "customer" is not used`)
}

func TestOrderFaults(t *testing.T) {
	const header = "id,product,quantity,due\n"
	for content, want := range map[string]string{
		"":                                   "the file is empty",
		header + strings.Repeat(",", 70_000): "o:2: the row is longer than the limit",
		"hello":                              "found neither",
		"<site/>":                            "must be <orders>",
		"<orders/>":                          "holds no order",
		header:                               "holds no order",
		"id,product,quantiy,due\n":           `o:1: header: unknown column "quantiy"; did you mean "quantity"?`,
		"id,product,quantity,due,latset\n":   `did you mean "latest"?`,
		"id,product,due\n":                   `the column "quantity" is missing`,
		"id,product,qty,units,due\n":         "both give the quantity",
		"Title\n\n" + header + "\nA,p,1,3/4/2027":                                   `o:5: order "A": due "3/4/2027" is ambiguous`,
		header + "A,p,1,2027-05-04,x":                                               "more cells",
		header + "A,p,,2027-05-04":                                                  "quantity is missing",
		header + "A,p,1000001,2027-05-04":                                           "limit of 1000000",
		header + "A,p,1,2199-05-04":                                                 "limit of 20 years",
		header + "A,p,1,\"2027-05-04\nB,p,1,2027-05-04":                             "o:2: a quotation mark is not closed",
		header + "A,p,1,2027-05-04\nA,p,1,2027-05-04":                               "already used by the order on line 2",
		header + strings.Repeat("A,p,1,2027-05-04\n", model.MaxOrders+1):            "limit of 10000 orders",
		"id,product,qty,due,period\nA,p,1,2027-05-04,1h\nB,p,1,2027-05-04,2h":       `period "2h" differs`,
		`<orders start="2027-01-01" period="1s"><order due="2027-05-04"/></orders>`: "choose a longer period",
		`<orders period="0m"><order><penalty kind="flta"/></order></orders>`:        `kind "flta" must be "flat" or "per-period"`,
		`<orders><order><quantity>5</quantity></order></orders>`:                    `write it as an attribute`,
	} {
		_, err := model.ParseOrders("o", []byte(content), nil)
		wantError(t, err, want)
	}
}

func FuzzOrders(f *testing.F) {
	for _, content := range orderSpellings {
		f.Add([]byte(content))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		orders, err := model.ParseOrders("o", data, nil)
		if err != nil {
			return
		}
		for _, o := range orders.Orders {
			if o.ID == "" || o.Product == "" || o.Quantity < 1 || o.Quantity > model.MaxQuantity || o.Due.IsZero() || !(o.Penalty.Early >= 0 && o.Penalty.Late >= 0) {
				t.Errorf("accepted %+v", o)
			}
		}
	})
}

func ExampleParseOrders() {
	sheet := "Order;Part;Qty;Due date\nPO-7;bicycle;12;26.04.2027 16:40\n"
	orders, err := model.ParseOrders("week-17.csv", []byte(sheet), time.UTC)
	if err != nil {
		fmt.Println(err)
		return
	}
	o := orders.Orders[0]
	fmt.Println(o.ID, o.Quantity, o.Product, o.Due)
	// Output: PO-7 12 bicycle 2027-04-26 16:40:00 +0000 UTC
}

func TestRowsWithOneIDAreLines(t *testing.T) {
	for content, want := range map[string]string{
		"id,product,qty,due\nSO-1,a,1,2027-05-04\nB,a,1,2027-05-04\nSO-1,b,1,2027-05-04":               "SO-1/1 of SO-1, B of , SO-1/2 of SO-1, ",
		"id,line,product,qty,due\nSO-1,10,a,1,2027-05-04\nB,10,a,1,2027-05-04\nSO-1,20,a,1,2027-05-04": "SO-1/10 of SO-1, B of , SO-1/20 of SO-1, ",
		`<orders><order id="SO-1" line="2" product="a" quantity="1" due="2027-05-04"/></orders>`:       "SO-1/2 of SO-1, ",
	} {
		orders, err := model.ParseOrders("o", []byte(content), nil)
		must(t, err)
		got := ""
		for _, o := range orders.Orders {
			got += o.ID + " of " + o.Number + ", "
		}
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestPrioritiesRankOrders(t *testing.T) {
	orders, err := model.ParseOrders("o", []byte("id,product,qty,due,priority,complete\nA,a,1,2027-05-04,0,yes\nB,a,1,2027-05-04,7,no\nC,a,1,2027-05-04"), nil)
	must(t, err)
	if o := orders.Orders; o[0].Rank() >= o[1].Rank() || o[1].Rank() >= o[2].Rank() || !o[0].Complete || o[1].Complete {
		t.Errorf("got %+v", o)
	}
}

func TestColumnsThatTheFirstReleaseIgnoredBreakNoFile(t *testing.T) {
	orders, err := model.ParseOrders("o", []byte("id,product,qty,due,priority,completed\nA,a,1,2027-05-04,high,50%"), nil)
	must(t, err)
	wantError(t, orders.Warnings, `the column "priority" is not used, since "high" is not a number`, `the column "completed" is not used`)
}

func TestADueDateWithoutATime(t *testing.T) {
	const file = "id,product,qty,due,zone,date means\nA,a,1,2027-10-31,Europe/Berlin,"
	for setting, want := range map[string]string{"": "2027-10-30 22:00", "start of day": "2027-10-30 22:00", "End of day": "2027-10-31 23:00"} {
		orders, err := model.ParseOrders("o", []byte(file+setting), nil)
		must(t, err)
		if due := orders.Orders[0].Due; !due.Equal(utc(want)) || (orders.Warnings != nil) != (setting == "") {
			t.Errorf("with %q, the order is due at %v, with the warnings %v", setting, due, orders.Warnings)
		}
	}
}
