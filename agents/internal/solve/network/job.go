package network

import (
	"cmp"
	"slices"

	"github.com/nephrite-agents/nephrite/agents/schedule"
)

// piece is a task or a frozen run of a step. A step's pieces take the job's units in turn.
type piece struct {
	task  int32 // None if frozen
	units int
	end   int // if frozen
}

// frozenPieces returns a job's frozen runs by step and time.
func frozenPieces(route *schedule.Route, frozen *schedule.Job) [][]piece {
	pieces := make([][]piece, len(route.Steps))
	if frozen != nil {
		for _, run := range frozen.Runs {
			pieces[run.Step] = append(pieces[run.Step], piece{None, run.Quantity, run.End})
		}
		for s := range pieces {
			slices.SortStableFunc(pieces[s], func(a, b piece) int { return cmp.Compare(a.end, b.end) })
		}
	}
	return pieces
}

func units(pieces []piece) int {
	sum := 0
	for _, p := range pieces {
		sum += p.units
	}
	return sum
}

// align visits each range of units that has one piece in each of some steps.
func align(pieces [][]piece, steps []int, visit func(heads []piece, units int)) {
	heads := make([]piece, len(steps))
	next := make([]int, len(steps))
	for {
		units := 0
		for i, s := range steps {
			if heads[i].units == 0 {
				if next[i] == len(pieces[s]) {
					return
				}
				heads[i] = pieces[s][next[i]]
				next[i]++
			}
			if i == 0 || heads[i].units < units {
				units = heads[i].units
			}
		}
		visit(heads, units)
		for i := range heads {
			heads[i].units -= units
		}
	}
}

// addJob adds a job's tasks and needs, and returns what it yields. The job is wanted by a date, and expected at one.
func (b *Builder) addJob(job Job, by, expected int) (yields []lot, possible bool) {
	route := &b.Problem.Routes[job.Route]
	pieces := frozenPieces(route, job.Frozen)
	splits := make([]*split, len(route.Steps))
	for s := range route.Steps {
		job.Steps = append(job.Steps, int32(len(b.net.Tasks)))
		left := job.Quantity - units(pieces[s])
		if left <= 0 {
			continue
		}
		key := Key{job.Demand, route.Part, job.Route, s}
		splits[s] = b.splitOf(job.Route, s, left, b.net.Choices.Made[key].Split)
		if splits[s] == nil {
			return nil, false
		}
		if splits[s].variants > 1 {
			b.net.Decisions = append(b.net.Decisions, Decision{Key: key, Splits: splits[s].variants})
		}
		for _, batch := range splits[s].batches {
			pieces[s] = append(pieces[s], piece{task: int32(len(b.net.Tasks)), units: batch.quantity})
			b.addTask(s, batch, by-route.Shipping)
		}
	}
	job.Steps = append(job.Steps, int32(len(b.net.Tasks)))
	b.net.Jobs = append(b.net.Jobs, job)
	for s := range route.Steps {
		b.linkStep(&job, pieces, s)
	}
	b.setDueDates(&job, splits)
	b.addRequirements(&job, pieces)
	return b.yields(&job, pieces, expected), true
}

func (b *Builder) addTask(step int, batch batch, due int) {
	demand := &b.Problem.Demands[b.demand]
	if b.net.Choices.QueueShare > 0 {
		b.addBacklog(batch.alternatives)
	}
	b.net.Tasks = append(b.net.Tasks, Task{
		Alternatives: batch.alternatives, Release: b.Problem.Now, Due: due, Rate: demand.Late * float64(demand.Quantity), Level: b.Levels[b.demand],
		Demand: b.demand, Job: len(b.net.Jobs), Step: step, Quantity: batch.quantity,
	})
}

// addBacklog shares a task's work out evenly among its alternatives.
func (b *Builder) addBacklog(alts []Alternative) {
	for _, alt := range alts {
		for _, hold := range alt.Holds {
			b.backlog[hold.Resource] += float64(alt.Work*hold.Units) / float64(len(alts)*b.Shop.Loads[hold.Resource].Units)
		}
	}
}

// freeAt returns when an alternative's resources are expected to be free.
func (b *Builder) freeAt(alt *Alternative) int {
	backlog := 0.0
	for _, hold := range alt.Holds {
		backlog = max(backlog, b.backlog[hold.Resource])
	}
	return alt.Calendar.After(b.Problem.Now, int(backlog*b.net.Choices.QueueShare))
}

func (b *Builder) linkStep(job *Job, pieces [][]piece, s int) {
	step := &b.Problem.Routes[job.Route].Steps[s]
	for _, before := range step.After {
		// Units that a frozen run took too soon must be made up for before any more are taken.
		deficit := lot{release: -schedule.Never}
		align(pieces, []int{before, s}, func(heads []piece, _ int) {
			supply := arrival(heads[:1], 0)
			if heads[1].task == None {
				deficit.waitFor(&supply)
				return
			}
			task := &b.net.Tasks[heads[1].task]
			task.Release = max(task.Release, supply.release, deficit.release)
			task.Before = addArcs(addArcs(task.Before, supply.before), deficit.before)
		})
	}
	for k, buffer := range step.Buffers {
		align(pieces, []int{buffer.From, s}, func(heads []piece, units int) {
			if t := heads[1].task; t != None {
				use := BufferUse{Buffer: b.routes[job.Route].buffers[s] + k, Units: units, From: heads[0].task, Since: heads[0].end, Forced: heads[0].task == None}
				b.net.Tasks[t].BufferUses = append(b.net.Tasks[t].BufferUses, use)
			}
		})
	}
}

// arrival returns an empty lot that is there lag periods after some pieces.
func arrival(pieces []piece, lag int) lot {
	l := lot{release: -schedule.Never}
	for _, p := range pieces {
		if p.task == None {
			l.release = max(l.release, p.end+lag)
		} else {
			l.before = append(l.before, Arc{p.task, int32(min(lag, schedule.Never))})
		}
	}
	return l
}

// setDueDates works back from the job's last run. The runs of a step follow one another as its resources allow.
func (b *Builder) setDueDates(job *Job, splits []*split) {
	for s, split := range slices.Backward(splits) {
		tasks := b.net.Tasks[job.Steps[s]:job.Steps[s+1]]
		for k := len(tasks) - 1; k >= 0; k-- {
			if next := k + split.parallel; next < len(tasks) {
				tasks[k].Due = min(tasks[k].Due, tasks[next].LatestStart())
			}
			start := tasks[k].LatestStart()
			for _, arc := range tasks[k].Before {
				before := &b.net.Tasks[arc.Task]
				before.Due = min(before.Due, start)
			}
		}
	}
}

func (b *Builder) addRequirements(job *Job, pieces [][]piece) {
	for i, input := range b.Problem.Routes[job.Route].Inputs {
		align(pieces, b.routes[job.Route].inputSteps[i], func(heads []piece, units int) {
			n := requirement{part: input.Part, quantity: input.Quantity * float64(units), by: schedule.Never}
			for _, head := range heads {
				if head.task == None {
					// It counts as a deficit.
					n.quantity = 0
					continue
				}
				n.tasks = append(n.tasks, head.task)
				n.by = min(n.by, b.net.Tasks[head.task].LatestStart())
			}
			b.requirements = append(b.requirements, n)
		})
	}
}

func (b *Builder) yields(job *Job, pieces [][]piece, expected int) []lot {
	var lots []lot
	left := job.Quantity
	if job.Frozen != nil {
		left -= job.Frozen.Scrap
	}
	align(pieces, b.routes[job.Route].lastSteps, func(heads []piece, units int) {
		l := arrival(heads, b.Problem.Routes[job.Route].Shipping)
		l.quantity = float64(min(units, left))
		left -= int(l.quantity)
		l.expected = l.release
		if l.before != nil {
			// The runs are expected at an even pace.
			l.expected = max(l.release, expected-(expected-b.Problem.Now)*left/job.Quantity)
		}
		if l.quantity > 0 {
			lots = append(lots, l)
		}
	})
	return lots
}
