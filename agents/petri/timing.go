package petri

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

const day = 24 * time.Hour

// wopedUnits are indexed by WoPeD's timeUnit.
var wopedUnits = []time.Duration{time.Second, time.Minute, time.Hour, day, 7 * day, 30 * day, 360 * day}

var namedUnits = map[string]time.Duration{
	"millisecond": time.Millisecond, "second": time.Second, "minute": time.Minute, "hour": time.Hour, "day": day, "week": 7 * day,
}

// timing reads a transition's time in the form of whichever editor wrote it.
func (p *parser) timing(e *etree.Element, t *Transition) {
	woped := tool(e, "WoPeD")
	yasper := tool(e, "Yasper")
	switch {
	case woped != nil && label(woped, "time") != "":
		text := label(woped, "time")
		code := cmp.Or(label(woped, "timeUnit"), "1")
		unit, err := strconv.Atoi(code)
		if err != nil || unit < 0 || unit >= len(wopedUnits) {
			p.failf(e, "has the timeUnit %s; WoPeD's units are 0 (seconds), 1 (minutes), 2 (hours), 3 (days), 4 (weeks), 5 (months) and 6 (years)", textfile.Quote(code))
			return
		}
		value, ok := number(text)
		if !ok {
			p.failf(e, "has the time %s; it must be a number, 0 or more", textfile.Quote(text))
			return
		}
		t.setTime(value, wopedUnits[unit])
	case property(e, "distributionType") != "":
		kind := strings.ToLower(property(e, "distributionType"))
		parameters := property(e, "distributionParameters")
		if value, ok := number(parameters); ok && kind == "deterministic" {
			t.setTime(value, p.unit)
		} else if kind != "immediate" {
			t.Timing = fmt.Sprintf("a random time (%s distribution)", textfile.Shorten(kind))
		}
	case e.SelectElement("delay") != nil:
		t.setDelay(e.SelectElement("delay"))
	case strings.EqualFold(label(e, "timed"), "true"):
		t.Timing = "the exponential rate " + textfile.Shorten(label(e, "rate"))
	case yasper != nil && yasper.SelectElement("processingTime") != nil:
		processing := yasper.SelectElement("processingTime")
		mean, ok := number(cmp.Or(label(processing, "mean"), "0"))
		if deviation, _ := number(label(processing, "deviation")); ok && deviation == 0 {
			t.setTime(mean, 0)
		} else {
			t.Timing = "a random time (mean and deviation)"
		}
	}
}

// setDelay reads TINA's interval, which is a duration only where its bounds are equal.
func (t *Transition) setDelay(delay *etree.Element) {
	bounds := delay.FindElements("interval/*")
	if len(bounds) != 2 {
		t.Timing = "a delay that is no interval of two bounds"
		return
	}
	from := textfile.Clean(bounds[0].Text())
	to := textfile.Clean(bounds[1].Text())
	low, lowOK := number(from)
	if high, highOK := number(to); lowOK && highOK && low == high {
		t.setTime(low, 0)
		return
	}
	t.Timing = fmt.Sprintf("a delay anywhere from %s to %s", textfile.Shorten(from), textfile.Shorten(strings.Replace(to, "infty", "infinity", 1)))
}

// setTime records a fixed time. A unit of 0 is unknown.
func (t *Transition) setTime(value float64, unit time.Duration) {
	t.Time = 0
	t.Unitless = 0
	t.Timing = ""
	switch {
	case value == 0:
	case unit == 0:
		t.Unitless = value
		t.Timing = fmt.Sprintf("the time %g without a unit", value)
	case value*float64(unit) > float64(MaxTime):
		t.Timing = "a time above the limit of 10 years"
	default:
		t.Time = time.Duration(math.Round(value * float64(unit)))
	}
}

// CheckTime says why the transition's time cannot be planned with, or returns nil.
func (t Transition) CheckTime() *Fault {
	if t.Timing == "" {
		return nil
	}
	advice := "a plan needs one fixed duration, as WoPeD's service time gives"
	if t.Unitless > 0 {
		advice = `name the unit beside the model in site.xml, as in time-unit="minutes"`
	}
	return &Fault{Cause: fmt.Sprintf("transition %s has %s; %s", textfile.Quote(t.Name), t.Timing, advice), Nodes: []string{t.ID}}
}

func tool(e *etree.Element, name string) *etree.Element {
	for child := range e.ChildElementsSeq() {
		if child.Tag == "toolspecific" && strings.EqualFold(attribute(child, "tool"), name) {
			return child
		}
	}
	return nil
}

// property reads a setting of ProM's stochastic nets.
func property(e *etree.Element, key string) string {
	if settings := tool(e, "StochasticPetriNet"); settings != nil {
		for child := range settings.ChildElementsSeq() {
			if attribute(child, "key") == key {
				return textfile.Clean(child.Text())
			}
		}
	}
	return ""
}
