package frepple

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// maxVariants bounds the routes that alternate materials make of one, and the rows that unequal resources make of one step.
const maxVariants = 64

// route is one way to get a part.
type route struct {
	name  string
	row   *row    // that gives its lot sizes
	steps []*step // each after those that it waits for
}

// step has its times, cost and materials per unit of the route's product.
type step struct {
	name           string
	after          []*step
	setup, perUnit time.Duration
	batch, cost    float64
	family         string
	needs          [][]choice   // one of each
	materials      [][]material // one of each
}

type material struct {
	part     *part
	quantity float64
}

// combinations returns every way to take one of each list, or only the first way if there are too many.
func combinations[T any](lists [][]T) (ways [][]T, complete bool) {
	count := 1
	for _, list := range lists {
		count = min(count*len(list), maxVariants+1)
	}
	complete = count <= maxVariants
	ways = [][]T{nil}
	for _, list := range lists {
		if !complete {
			list = list[:1]
		}
		var longer [][]T
		for _, way := range ways {
			for _, item := range list {
				longer = append(longer, append(slices.Clone(way), item))
			}
		}
		ways = longer
	}
	return ways, complete
}

func (n *network) writeRoutes(p *part) {
	taken := map[string]int{}
	for _, rt := range p.routes {
		var lists [][]material
		for _, s := range rt.steps {
			lists = append(lists, s.materials...)
		}
		bills, complete := combinations(lists)
		if !complete {
			rt.row.warnf("the alternate materials give more than %d routes, so only the first of each is used", maxVariants)
		}
		for _, bill := range bills {
			name := variantName(rt.name, lists, bill)
			taken[name]++
			if taken[name] > 1 {
				name = fmt.Sprintf("%s (%d)", name, taken[name])
			}
			if len(p.routes) == 1 && len(bills) == 1 {
				name = ""
			}
			n.writeRoute(p, rt, name, bill)
		}
	}
	n.writeLotSizes(p)
}

// variantName names a route after the alternate materials that it takes.
func variantName(name string, lists [][]material, bill []material) string {
	for i, m := range bill {
		if len(lists[i]) > 1 {
			name += ", with " + m.part.item
		}
	}
	return name
}

func (n *network) writeRoute(p *part, rt *route, name string, bill []material) {
	for i, s := range rt.steps {
		modes, complete := combinations(s.needs)
		if !complete {
			rt.row.warnf("the alternate resources give more than %d ways to do a step, so only the first of each is used", maxVariants)
		}
		for _, mode := range modes {
			n.writeMode(p.name(), name, s, afterText(rt.steps, i), mode)
		}
		for _, m := range bill[:len(s.materials)] {
			n.out.materials.AddTexts(p.name(), name, m.part.name(), numberText(m.quantity), listable(s.name))
		}
		bill = bill[len(s.materials):]
	}
}

func afterText(steps []*step, index int) string {
	after := steps[index].after
	if index == 0 || len(after) == 1 && after[0] == steps[index-1] {
		return ""
	}
	var names []string
	for _, s := range after {
		names = append(names, listable(s.name))
	}
	return cmp.Or(strings.Join(names, " + "), "start")
}

// writeMode lets the slowest resource set the pace, as frePPLe does.
func (n *network) writeMode(product, routeName string, s *step, after string, mode []choice) {
	var needs []string
	efficiency := 0.0
	hourlyCost := 0.0
	for _, c := range mode {
		needs = append(needs, c.need)
		hourlyCost += c.hourlyCost
		if c.efficiency > 0 {
			efficiency = min(cmp.Or(efficiency, c.efficiency), c.efficiency)
		}
	}
	scaled := func(d time.Duration) time.Duration { return time.Duration(float64(d) / cmp.Or(efficiency, 1)) }
	setup := scaled(s.setup)
	perUnit := scaled(s.perUnit)
	paidTime := cmp.Or(perUnit, setup)
	n.out.routings.AddTexts(product, routeName, listable(s.name), after, strings.Join(needs, " + "), durationText(setup), durationText(perUnit),
		numberText(math.Ceil(s.batch)), s.family, numberText(s.cost+hourlyCost*paidTime.Hours()))
}

func (n *network) writeLotSizes(p *part) {
	sizes := func(rt *route) [2]float64 {
		return [2]float64{max(1, math.Ceil(rt.row.number("sizeminimum", 1))), max(1, math.Ceil(rt.row.number("sizemultiple", 1)))}
	}
	if p.routes == nil {
		return
	}
	first := sizes(p.routes[0])
	for _, rt := range p.routes {
		if sizes(rt) != first {
			rt.row.warnf("a product's routes share one size minimum and multiple, so those of its first route count")
		}
	}
	if first != [2]float64{1, 1} {
		n.out.products.AddTexts(p.name(), numberText(first[0]), numberText(first[1]))
	}
}
