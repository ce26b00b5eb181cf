package unitflow

// placeCluster places the steps from first on that buffers tie together. Where
// a unit would wait in a full buffer, the step before is put off and all are placed again.
func (d *decoder) placeCluster(list *priorityList, u, first int) bool {
	un := &d.units[u]
	r := d.routeOf(list, u)
	until := r.steps[first].clusterEnd
	for k := first; k < until; k++ {
		d.least[k] = d.Now
		if list.notBefore != nil {
			d.least[k] = max(d.Now, list.notBefore[un.task+k])
		}
		if len(r.steps[k].Inputs) > 0 {
			d.least[k] = max(d.least[k], d.supplied(u, r, first, k))
		}
	}
	for try := 0; ; try++ {
		k := first
		for k < until && d.placeStep(list, u, &r.steps[k], k, try == 0) {
			k++
		}
		if k == until && (until == first+1 || d.fitsBuffers(un.task, r, first)) {
			break
		}
		for j := first; j < k; j++ {
			if !d.isPinned(un.task + j) {
				d.hold(r.steps[j].Options[d.option[un.task+j]], d.start[un.task+j], -1)
			}
		}
		if k < until || try == d.maxRetries {
			// Such a search is long, and would be the same for the flow's other units.
			d.blocked[un.flow] = try > longRetry
			return false
		}
	}
	d.commit(u, r, first)
	return true
}

// supplied returns when the parts for step k can be there.
func (d *decoder) supplied(u int, r *route, first, k int) int {
	inputs := d.Flows[d.units[u].flow].Inputs
	arrived := d.arrived[u*d.inputs:]
	ready := -Never
	for _, in := range r.steps[k].Inputs {
		if arrived[in] != unclaimed {
			ready = max(ready, arrived[in])
			continue
		}
		// The cluster may use the same part more than once before any is taken.
		quantity := inputs[in].Quantity
		for other, o := range inputs {
			if other != in && o.Part == inputs[in].Part && arrived[other] == unclaimed && r.uses(first, other) {
				quantity += o.Quantity
			}
		}
		ready = max(ready, d.stocks[inputs[in].Part].ready(quantity))
	}
	return ready
}

// fitsBuffers reports whether the cluster's waits find room, and puts off the steps whose waits do not.
func (d *decoder) fitsBuffers(task int, r *route, first int) bool {
	fits := true
	for k := first; k < r.steps[first].clusterEnd; k++ {
		for _, a := range r.steps[k].After {
			from := task + a.Step
			if a.Buffer == None || d.isPinned(from) {
				continue // What has begun cannot be put off, so it waits where it is.
			}
			if end := d.timelines[a.Buffer].fullUntil(d.end[from], d.start[task+k]); end > d.end[from] {
				d.least[a.Step] = max(d.least[a.Step], d.start[from]+end-d.end[from])
				fits = false
			}
		}
	}
	return fits
}

// commit takes a placed cluster's parts and buffer room, and adds its cost.
func (d *decoder) commit(u int, r *route, first int) {
	un := &d.units[u]
	source := &d.Flows[un.flow]
	for k := first; k < r.steps[first].clusterEnd; k++ {
		st := &r.steps[k]
		task := un.task + k
		for _, a := range st.After {
			if a.Buffer != None {
				d.timelines[a.Buffer].book(d.end[un.task+a.Step], d.start[task], 1)
			}
		}
		for _, in := range st.Inputs {
			if arrived := &d.arrived[u*d.inputs+in]; *arrived == unclaimed {
				stock := &d.stocks[source.Inputs[in].Part]
				quantity := source.Inputs[in].Quantity
				*arrived = stock.ready(quantity)
				if !d.flows[un.flow].sharedInput[in] {
					*arrived = max(*arrived, d.start[task])
				}
				stock.take(quantity, *arrived)
			}
		}
		d.cost += st.Options[d.option[task]].Cost
		d.delivery[u] = max(d.delivery[u], d.end[task]+source.Shipping)
		d.pending[u]--
	}
	if d.pending[u] == 0 {
		d.cost += source.Price
		if demand := &d.Demands[un.demand]; demand.Order {
			d.cost += d.charge(demand, d.delivery[u])
		}
	}
}

// mayWait reports whether the buffers before a unit's step have room for all begun units from one time to another.
func (d *decoder) mayWait(un *unit, st *step, from, to int) bool {
	others := int32(len(d.pinnedTasks) - 1) // at most
	for _, a := range st.After {
		if a.Buffer == None || !d.isPinned(un.task+a.Step) {
			continue
		}
		line := &d.timelines[a.Buffer]
		line.book(from, to, others)
		full := line.fullUntil(from, to) > from
		line.book(from, to, -others)
		if full {
			return false
		}
	}
	return true
}

// waitingFirst returns the list with the begun units that need buffers in front. They cannot be held back, so they get the room first.
func (d *decoder) waitingFirst(list *priorityList) []int32 {
	if d.pinned == nil {
		return list.tasks
	}
	var waiting, others []int32
	for _, task := range list.tasks {
		u := int(d.unitOf[task])
		if r := d.routeOf(list, u); d.Pinned(u) && len(r.clusters) < len(r.steps) {
			waiting = append(waiting, task)
		} else {
			others = append(others, task)
		}
	}
	return append(waiting, others...)
}
