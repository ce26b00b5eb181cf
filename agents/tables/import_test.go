package tables_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents/tables"
)

const frePPLe = `
# sales order
Name|Item|Location|Due|Status|Quantity|Priority|Minimum Shipment|Maximum Lateness
A|gate|store|46510.5@22|open|10|1|10|2 d
B|gate|store|2027-05-04|closed|5
# parameter
name|value
currentdate|2027-04-26 00:00:00
# item
name|owner
All items
gate|All items
# location
name|available
works|days
store
# calendar
name|default value
days|0
# calendar bucket
calendar|start date|end date|value|priority|saturday|sunday|start time|end time
days|2020-01-01|2040-01-01|1|10|false|false|08:00:00|16:59:59
days|2020-01-01|2040-01-01|0|5|false|false|0.5@21|12:59:59
days|2027-05-06|2027-05-08|0|1
# itemdistribution
item|destination|origin|leadtime
All items|store|works|24:00:00
# operation
name|type|item|location|owner|priority|duration|duration per unit|size multiple|posttime
make gate|routing|gate|works|||||5
paint|fixed_time||works|make gate|2|0.125@21
weld|time_per||works|make gate|1|1800|120||3600
# operation material
operation|item|quantity|type|name
weld|tube|-2.5|start
paint|red|-1|start|colour
paint|blue|-1|start|colour
# resource
name|owner|maximum|location|efficiency %|setup matrix
welders
Ann|welders|1|works
Bob|welders|1|works|50
Cy|welders|1|works
booth||1|||colours
# resource skill
resource|skill
Ann|steel
Bob|steel
# operation resource
operation|resource|skill|setup
weld|welders|steel
paint|booth||dark
# item supplier
item|supplier|lead time|cost|size minimum
tube|mill|259200|4|100
red|dealer|1 d
# buffer
item|location|onhand|minimum
blue|works|7|3
# purchase order
item|location|quantity|end date|status
tube|works|20|2027-04-28|confirmed
# forecast
name
next year
`

func TestImportFrePPLe(t *testing.T) {
	imported, err := tables.ImportFrePPLe("f.xlsx", saved(t, book(t, frePPLe)))
	must(t, err)
	want := map[string]string{
		"orders.csv": "id,product,quantity,due,latest,priority,complete,early,late,start\n" +
			"A,gate @ store,10,2027-05-03T12:00:00Z,2027-05-05T12:00:00Z,1,yes,0.01,1000,2027-04-26T00:00:00Z\n",
		"factory/routings.csv": `product,route,step,resources,setup,per unit,family
gate @ store,,deliver,,1d,,
gate @ works,"make gate, with red",weld,Ann,30m,2m,
gate @ works,"make gate, with red",weld,Bob,1h,4m,
gate @ works,"make gate, with red",paint,booth + hours: days,3h,,dark
gate @ works,"make gate, with blue",weld,Ann,30m,2m,
gate @ works,"make gate, with blue",weld,Bob,1h,4m,
gate @ works,"make gate, with blue",paint,booth + hours: days,3h,,dark
`,
		"factory/materials.csv": `product,route,part,quantity,step
gate @ store,,gate @ works,1,deliver
gate @ works,"make gate, with red",tube,2.5,weld
gate @ works,"make gate, with red",red,1,paint
gate @ works,"make gate, with blue",tube,2.5,weld
gate @ works,"make gate, with blue",blue,1,paint
`,
		"factory/products.csv":  "product,minimum,multiple\ngate @ works,1,5\n",
		"factory/resources.csv": "resource,units\nAnn,1\nBob,1\nbooth,1\nhours: days,1000\n",
		"factory/shifts.csv":    "resource,days,from,to\n",
		"factory/closed.csv":    "resource,from,to\n",
		"factory/stock.csv":     "part,quantity,available\nblue,7,\ntube,20,2027-04-28T00:00:00Z\n",
		"factory/suppliers.csv": "part,supplier,lead time,price,minimum\ntube,mill,3d,4,100\nred,dealer,1d,,\n",
	}
	for _, resource := range []string{"Ann", "Bob", "hours: days"} {
		want["factory/shifts.csv"] += resource + ",Mon-Fri,08:00,12:00\n" + resource + ",Mon-Fri,13:00,17:00\n"
		want["factory/closed.csv"] += resource + ",2027-05-06T08:00:00Z,2027-05-07T17:00:00Z\n"
	}
	got := map[string]string{}
	for name, data := range imported.Files {
		got[name] = strings.ReplaceAll(string(data), "\r", "")
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	wantError(t, imported.Warnings, `sheet "sales order", row 3: an order that is neither open nor a quote is dropped`, `sheet "operation", row 4: the post-operation time`,
		`sheet "resource", row 5: the resource is dropped`, `sheet "buffer": the column "minimum" is dropped`, `sheet "forecast": the sheet is dropped`)
}

func TestImportSetupMatrix(t *testing.T) {
	text := strings.Replace(frePPLe, "weld|welders|steel", "weld|booth||light", 1) + "# setup matrix rule\nsetup matrix|priority|from setup|to setup|duration\ncolours|2|||600\ncolours|1|d.*|light|7200"
	imported, err := tables.ImportFrePPLe("f.xlsx", saved(t, book(t, text)))
	must(t, err)
	if got := string(imported.Files["factory/changeovers.csv"]); got != "resource,from,to,time\r\nbooth,light,dark,10m\r\nbooth,dark,light,2h\r\n" {
		t.Errorf("got %s", got)
	}
}

func TestImportFaults(t *testing.T) {
	text := strings.NewReplacer("259200", "soon", "paint|booth", "paint|boot").Replace(frePPLe) + "# operation dependency\noperation|blocked by operation\nweld|paint\npaint|weld"
	_, err := tables.ImportFrePPLe("f.xlsx", saved(t, book(t, text)))
	wantError(t, err, `f.xlsx: sheet "item supplier", row 2, column C: lead time "soon" is not a duration`, `resource "boot" is not in the workbook`, "waits for itself")
}
