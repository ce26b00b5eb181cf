package frepple

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// frePPLe puts being on time before cost, and cost before being early. These penalties, per unit and hour, come close to that.
const (
	earlyPenalty    = 0.01
	latePenalty     = 1000
	defaultPriority = 10
)

type order struct {
	row     *row
	product *part
	due     time.Time
}

func (im *importer) readOrders() []order {
	var orders []order
	for _, r := range im.rows("demand") {
		if !slices.Contains([]string{"", "open", "quote"}, r.word("status")) {
			r.warnf("an order that is neither open nor a quote is dropped")
			continue
		}
		if !r.require("name", "item", "quantity", "due") {
			continue
		}
		if r.number("quantity", 1) <= 0 {
			r.warnf("an order for nothing is dropped")
			continue
		}
		o := order{row: r, product: im.network.part(r.text("item"), r.text("location")), due: r.time("due")}
		im.deliver(&o)
		o.product.ordered = true
		if r.has("batch") {
			im.network.batches[r.text("batch")] = true
			r.warnf("the batch is dropped; each order has runs of its own, but stock and purchases serve any order")
		}
		orders = append(orders, o)
	}
	if orders == nil && im.faults == nil {
		im.faults = model.Faults{{File: im.file, Cause: "the workbook has no open order"}}
	}
	return orders
}

// deliver makes an order with a delivery operation an order for what that yields. If it only takes time, the order is due that much earlier.
func (im *importer) deliver(o *order) {
	named := o.row
	if item := im.items[o.row.text("item")]; item.has("operation") && !named.has("operation") {
		named = item
	}
	if !named.has("operation") {
		return
	}
	op := named.refer("operation", im.operations.byName)
	if op == nil {
		return
	}
	delay, isDelay := im.operations.asDelay(op, o.product)
	if !isDelay {
		o.product = im.operations.delivery(op)
		return
	}
	o.due = o.due.Add(-delay)
	if delay > 0 {
		o.row.warnf("the delivery operation is left out, and the order is due its %s earlier", spelling.ShortDuration(delay))
	}
}

func (im *importer) writeOrders(orders []order) {
	for _, o := range orders {
		r := o.row
		quantity := r.number("quantity", 1)
		if quantity != math.Ceil(quantity) {
			r.warnf("the quantity is rounded up to whole units")
		}
		complete := ""
		switch least := r.number("minshipment", 0); {
		case least > quantity:
			r.warnf("the order is raised to its minimum shipment")
			quantity = least
			complete = "yes"
		case least > quantity/2: // no two shipments can be that large
			complete = "yes"
		case least > 1:
			r.warnf("the minimum shipment is dropped, so any part of the order may leave")
		}
		var last time.Time
		if r.has("maxlateness") {
			last = o.due.Add(r.duration("maxlateness"))
			if complete == "" {
				r.warnf("an order that cannot be delivered whole within its maximum lateness is refused, not planned short")
			}
		}
		priority := max(0, math.Round(r.number("priority", defaultPriority)))
		im.out.orders.AddTexts(r.text("name"), o.product.name(), numberText(math.Ceil(quantity)), timeText(o.due), timeText(last),
			cmp.Or(numberText(priority), "0"), complete, numberText(earlyPenalty), numberText(latePenalty), timeText(im.start))
	}
	im.warn(nil, 0, "frePPLe has no penalties, so each order gets "+numberText(latePenalty)+" for each unit and hour late, and "+numberText(earlyPenalty)+" for early")
}
