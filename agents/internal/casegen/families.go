package casegen

// The instances of this file have the sizes and distributions of the published sets, and numbers of their own.

const longestTask = 99 // minutes

// RandomJobShop has chains that each visit all machines in their own order.
// With a choice above 1, a task can take up to so many machines, each at its own speed.
func RandomJobShop(seed, chains, machines, choice int) *Instance {
	b := newBuilder(seed)
	in := newMakespanShop(machines)
	for range chains {
		var chain [][]Mode
		for _, first := range b.random.Perm(machines) {
			var modes []Mode
			for k := range b.between(1, choice) {
				modes = append(modes, onMachine((first+k)%machines, b.between(1, longestTask)))
			}
			chain = append(chain, modes)
		}
		in.addChain(0, chain)
	}
	return in
}

// RandomFlowShop has chains that all visit the machines in one order, with a changeover between any two chains.
func RandomFlowShop(seed, chains, machines int) *Instance {
	const longestChangeover = 49
	b := newBuilder(seed)
	in := newMakespanShop(machines)
	for family := range chains {
		var chain [][]Mode
		for machine := range machines {
			chain = append(chain, []Mode{onMachine(machine, b.between(1, longestTask))})
		}
		in.addChain(family, chain)
	}
	for range machines {
		in.Changeovers = append(in.Changeovers, b.changeovers(chains, longestChangeover, 1))
	}
	return in
}

// changeovers draws the minutes between any two families, as multiples of a step.
func (b *builder) changeovers(families, longest, step int) [][]int {
	matrix := make([][]int, families)
	for from := range matrix {
		matrix[from] = make([]int, families)
		for to := range families {
			if from != to {
				matrix[from][to] = step * b.between(1, longest/step)
			}
		}
	}
	return matrix
}

// RandomProject has tasks that each need several units of four crews, and wait for up to two earlier tasks.
func RandomProject(seed, tasks int) *Instance {
	const (
		crews       = 4
		crewSize    = 25
		largestNeed = 10
		longestWork = 10
	)
	b := newBuilder(seed)
	in := &Instance{}
	for range crews {
		in.Units = append(in.Units, crewSize)
	}
	project := Job{Late: 1}
	for k := range tasks {
		mode := Mode{Minutes: b.between(1, longestWork)}
		for crew := range crews {
			mode.Needs = append(mode.Needs, Need{Resource: crew, Units: b.between(1, largestNeed)})
		}
		after := b.random.Perm(k)[:min(k, b.between(0, 2))]
		project.Tasks = append(project.Tasks, Task{After: after, Modes: []Mode{mode}})
	}
	in.Jobs = []Job{project}
	return in
}

// RandomTardiness has weighted jobs on one machine, which are due between a fifth and three fifths of all the work.
func RandomTardiness(seed, jobs int) *Instance {
	const heaviest = 10
	b := newBuilder(seed)
	minutes, total := b.durations(jobs, longestTask)
	in := &Instance{Units: []int{1}}
	for _, own := range minutes {
		due := b.between(total/5, total*3/5)
		in.Jobs = append(in.Jobs, singleTaskJob(own, due, 0, b.between(1, heaviest)))
	}
	return in
}

// RandomCommonDueDate has jobs on one machine with one due date, and penalties for being early as well as late.
func RandomCommonDueDate(seed, jobs int) *Instance {
	const (
		longestWork  = 20
		dearestEarly = 10
		dearestLate  = 15
	)
	b := newBuilder(seed)
	minutes, total := b.durations(jobs, longestWork)
	in := &Instance{Units: []int{1}}
	for _, own := range minutes {
		in.Jobs = append(in.Jobs, singleTaskJob(own, commonDueDate(total), b.between(1, dearestEarly), b.between(1, dearestLate)))
	}
	return in
}

// commonDueDate lies at two fifths of all the work: the literature's h = 0.4.
func commonDueDate(work int) int { return work * 2 / 5 }

func (b *builder) durations(count, longest int) (minutes []int, total int) {
	for range count {
		own := b.between(1, longest)
		minutes = append(minutes, own)
		total += own
	}
	return minutes, total
}
