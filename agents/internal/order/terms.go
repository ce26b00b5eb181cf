package order

import (
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

// terms is an order as its file has it.
type terms struct {
	ID       string        `json:"id"`
	Product  string        `json:"product"`
	Quantity int           `json:"quantity"`
	Due      time.Time     `json:"due"`
	Latest   time.Time     `json:"latest,omitzero"`
	Early    float64       `json:"early"`
	Late     float64       `json:"late"`
	Flat     bool          `json:"flat,omitempty"`
	Start    time.Time     `json:"start,omitzero"`
	Period   time.Duration `json:"period,omitempty"`
	Complete bool          `json:"complete,omitempty"`
	Priority int           `json:"priority,omitempty"`
	Number   string        `json:"number,omitempty"`
	Line     string        `json:"line,omitempty"`
}

func termsOf(o model.Order, file *model.Orders) terms {
	return terms{
		o.ID, o.Product, o.Quantity, o.Due.UTC(), o.Latest.UTC(),
		o.Penalty.Early, o.Penalty.Late, o.Penalty.Flat, file.Start.UTC(), file.Period,
		o.Complete, o.Priority, o.Number, o.Line,
	}
}

func (t terms) order() model.Order {
	return model.Order{
		ID: t.ID, Product: t.Product, Quantity: t.Quantity, Due: t.Due, Latest: t.Latest,
		Penalty:  model.Penalty{Early: t.Early, Late: t.Late, Flat: t.Flat},
		Complete: t.Complete, Priority: t.Priority, Number: t.Number, Line: t.Line,
	}
}

// difference names the first thing in which the terms differ, or is empty.
func (t terms) difference(other terms) string {
	for _, field := range []struct {
		name string
		same bool
	}{
		{"product", t.Product == other.Product}, {"quantity", t.Quantity == other.Quantity},
		{"due date", t.Due.Equal(other.Due)}, {"latest date", t.Latest.Equal(other.Latest)},
		{"penalty", t.order().Penalty == other.order().Penalty},
		{"start", t.Start.Equal(other.Start)}, {"period", t.Period == other.Period},
		{"priority", t.Priority == other.Priority}, {"rule for complete delivery", t.Complete == other.Complete},
	} {
		if !field.same {
			return field.name
		}
	}
	return ""
}
