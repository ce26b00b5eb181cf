package sequence

// item is a task, or with None some idle time.
type item struct {
	task               int32
	flat               bool
	work, release, due int
	early, late        float64
	end                int
}

func (it *item) penalty(end int) float64 {
	late := max(end-it.due, 0)
	early := max(it.due-end, 0)
	if it.flat {
		late = min(late, 1)
		early = min(early, 1)
	}
	return it.late*float64(late) + it.early*float64(early)
}

func (it *item) start() int { return it.end - it.work }

func (it *item) shiftCost(shift int) float64 { return it.penalty(it.end+shift) - it.penalty(it.end) }
