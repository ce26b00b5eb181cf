package casegen

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// dispatcher plans a plant as a foreman would. Orders enter in a given sequence, a fixed number at a time, and a free
// machine takes the waiting lot that a rule prefers. All resources have the same shifts, so it counts in working
// periods. Shipping and lead times are counted so too, which only makes them longer than they need be.
type dispatcher struct {
	rule     dispatchRule
	now      int
	machines []*machine
	freeCrew map[string]int
	waiting  map[*workCentre][]*lot
	runs     []dispatchedRun
	delivery map[*plantOrder]time.Time
}

// dispatchRule ranks a lot for a machine. The lowest goes first, and among equals that of the order which entered first.
type dispatchRule func(*machine, *lot) int

func byEntry(*machine, *lot) int { return 0 }

func byChangeover(m *machine, l *lot) int { return m.changeoverTo(l.product.family) }

// lot is the quantity of one product for one order, on its way along the routing.
type lot struct {
	order   *plantOrder
	entry   int // the order's place in the sequence
	product *product
	step    int
	ready   int
	user    *lot // of this part
	missing int  // parts that it still waits for
}

type machine struct {
	*workCentre
	number int
	family int // of its last run, or noFamily
	lot    *lot
	until  int
}

const noFamily = -1

func (m *machine) changeoverTo(family int) int {
	if m.changeovers == nil || m.family == noFamily {
		return 0
	}
	return inPeriods(time.Duration(m.changeovers[m.family][family]) * time.Minute)
}

type dispatchedRun struct {
	order      *plantOrder
	product    *product
	machine    *machine
	start, end time.Time
}

// dispatch plans all the orders of a sequence.
func (p *Plant) dispatch(sequence []*plantOrder, rule dispatchRule) *dispatcher {
	d := &dispatcher{rule: rule, freeCrew: maps.Clone(p.crews), waiting: map[*workCentre][]*lot{}, delivery: map[*plantOrder]time.Time{}}
	for _, centre := range p.workCentres {
		for number := range centre.machines {
			d.machines = append(d.machines, &machine{workCentre: centre, number: number, family: noFamily})
		}
	}
	mostInShop := 2 * len(d.machines)
	for entered := 0; len(d.delivery) < len(sequence); d.now++ {
		for _, m := range d.machines {
			if m.lot != nil && m.until == d.now {
				d.finish(m)
			}
		}
		for ; entered < min(len(sequence), len(d.delivery)+mostInShop); entered++ {
			d.enter(sequence[entered], entered)
		}
		// Later work centres get the crew first, or their queues would only grow.
		for _, m := range slices.Backward(d.machines) {
			if m.lot == nil && (!m.manned || d.freeCrew[m.site] > 0) {
				d.startBest(m)
			}
		}
	}
	return d
}

func (d *dispatcher) enter(o *plantOrder, entry int) {
	good := &lot{order: o, entry: entry, product: o.product, missing: len(o.product.parts)}
	for _, part := range o.product.parts {
		d.queue(&lot{order: o, entry: entry, product: part, ready: inPeriods(rawLeadTime), user: good})
	}
}

func (d *dispatcher) queue(l *lot) {
	centre := l.product.steps[l.step].workCentre
	d.waiting[centre] = append(d.waiting[centre], l)
}

func (d *dispatcher) startBest(m *machine) {
	queue := d.waiting[m.workCentre]
	var best *lot
	for _, l := range queue {
		if l.ready <= d.now && (best == nil || cmp.Or(d.rule(m, l)-d.rule(m, best), l.entry-best.entry) < 0) {
			best = l
		}
	}
	if best == nil {
		return
	}
	d.waiting[m.workCentre] = slices.DeleteFunc(queue, func(l *lot) bool { return l == best })
	step := best.product.steps[best.step]
	start := d.now + m.changeoverTo(best.product.family)
	m.lot = best
	m.family = best.product.family
	m.until = start + inPeriods(step.setup+time.Duration(best.order.quantity)*step.perUnit)
	if m.manned {
		d.freeCrew[m.site]--
	}
	d.runs = append(d.runs, dispatchedRun{best.order, best.product, m, startOfPeriod(start), endOfPeriod(m.until - 1)})
}

func (d *dispatcher) finish(m *machine) {
	l := m.lot
	m.lot = nil
	if m.manned {
		d.freeCrew[m.site]++
	}
	l.step++
	switch {
	case l.step < len(l.product.steps):
		d.queue(l)
	case l.user == nil:
		d.delivery[l.order] = endOfPeriod(d.now - 1)
	default:
		l.user.ready = d.now + inPeriods(partShipping)
		l.user.missing--
		if l.user.missing == 0 {
			d.queue(l.user)
		}
	}
}

func (d *dispatcher) penalty() float64 {
	total := 0.0
	for o, at := range d.delivery {
		periodsLate := max(0, at.Sub(o.due)/plantPeriod)
		total += o.late * float64(o.quantity) * float64(periodsLate)
	}
	return total
}

func inPeriods(d time.Duration) int { return int((d + plantPeriod - 1) / plantPeriod) }

func startOfPeriod(working int) time.Time {
	const (
		workdays = 5
		week     = 7
	)
	day := working / inPeriods(shiftLength)
	intoShift := time.Duration(working%inPeriods(shiftLength)) * plantPeriod
	return mondayMorning.AddDate(0, 0, day/workdays*week+day%workdays).Add(intoShift)
}

func endOfPeriod(working int) time.Time { return startOfPeriod(working).Add(plantPeriod) }
