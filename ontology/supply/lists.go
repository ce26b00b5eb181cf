package supply

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// The largest figures that a list may hold.
const (
	maxPeriod   = 1 << 30
	maxQuantity = 1 << 30
	maxSeconds  = 1 << 40
)

// Lot is a number of units at one date.
type Lot struct {
	At       int
	Quantity int
	Price    float64 // per unit
}

// Lots is a list of lots, by date. Its text is "period:quantity@price" for each,
// with the price left out where it is that of the lot before, or at first 0.
type Lots []Lot

// Quantity returns the number of units in all lots.
func (l Lots) Quantity() int {
	sum := 0
	for _, lot := range l {
		sum += lot.Quantity
	}
	return sum
}

// Total returns the price of all units.
func (l Lots) Total() float64 {
	sum := 0.0
	for _, lot := range l {
		sum += lot.Price * float64(lot.Quantity)
	}
	return sum
}

// MarshalText implements [encoding.TextMarshaler].
func (l Lots) MarshalText() ([]byte, error) {
	var text []byte
	price := 0.0
	for i, lot := range l {
		if i > 0 {
			text = append(text, ' ')
		}
		text = append(strconv.AppendInt(text, int64(lot.At), 10), ':')
		text = strconv.AppendInt(text, int64(lot.Quantity), 10)
		if lot.Price != price {
			price = lot.Price
			text = strconv.AppendFloat(append(text, '@'), price, 'g', -1, 64)
		}
	}
	return text, nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (l *Lots) UnmarshalText(text []byte) error {
	var lots Lots
	price := 0.0
	for field := range strings.FieldsSeq(string(text)) {
		units, priceText, priced := strings.Cut(field, "@")
		atText, quantityText, _ := strings.Cut(units, ":")
		at, okAt := whole(atText, -maxPeriod, maxPeriod)
		quantity, okQuantity := whole(quantityText, 1, maxQuantity)
		var err error
		if priced {
			price, err = strconv.ParseFloat(priceText, 64)
		}
		if !okAt || !okQuantity || err != nil || math.IsNaN(price) || math.IsInf(price, 0) {
			return fmt.Errorf("lot %.40q is not period:quantity or period:quantity@price", field)
		}
		lots = append(lots, Lot{int(at), int(quantity), price})
	}
	*l = lots
	return nil
}

// Span is a number of units taken from one time up to another.
type Span struct {
	From, To time.Time
	Units    int
}

// Spans is a list of spans. Its text is "from/to/units" for each, in Unix
// seconds. A span that does not lie on whole seconds is widened to them.
type Spans []Span

// MarshalText implements [encoding.TextMarshaler].
func (s Spans) MarshalText() ([]byte, error) {
	var text []byte
	for i, span := range s {
		if i > 0 {
			text = append(text, ' ')
		}
		text = append(strconv.AppendInt(text, span.From.Unix(), 10), '/')
		text = append(strconv.AppendInt(text, span.To.Add(time.Second-1).Unix(), 10), '/')
		text = strconv.AppendInt(text, int64(span.Units), 10)
	}
	return text, nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Spans) UnmarshalText(text []byte) error {
	var spans Spans
	for field := range strings.FieldsSeq(string(text)) {
		fromText, rest, _ := strings.Cut(field, "/")
		toText, unitsText, _ := strings.Cut(rest, "/")
		from, okFrom := whole(fromText, -maxSeconds, maxSeconds)
		to, okTo := whole(toText, from, maxSeconds)
		units, okUnits := whole(unitsText, 0, maxQuantity)
		if !okFrom || !okTo || !okUnits {
			return fmt.Errorf("span %.60q is not from/to/units", field)
		}
		spans = append(spans, Span{time.Unix(from, 0).UTC(), time.Unix(to, 0).UTC(), int(units)})
	}
	*s = spans
	return nil
}

func whole(text string, least, most int64) (int64, bool) {
	n, err := strconv.ParseInt(text, 10, 64)
	return n, err == nil && least <= n && n <= most
}
