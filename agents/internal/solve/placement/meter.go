package placement

import "context"

// The work of the placer's steps. A unit of work takes about a nanosecond.
const (
	taskWork     = 50
	probeWork    = 45
	bookWork     = 40
	deliveryWork = 20
	sortWork     = 50
	listWork     = 600 // to make a plan, for each task
)

// pollWork is the work between two looks at the context.
const pollWork = 1 << 20

// Meter counts a search's work, so that where it stops does not depend on the clock.
type Meter struct {
	done     <-chan struct{}
	used     int64
	polled   int64
	canceled bool
}

// NewMeter returns a meter that stops the search when ctx ends.
func NewMeter(ctx context.Context) *Meter {
	return &Meter{done: ctx.Done(), canceled: ctx.Err() != nil}
}

// Spend counts some work.
func (m *Meter) Spend(work int) { m.used += int64(work) }

// Used returns the work so far.
func (m *Meter) Used() int64 { return m.used }

// Below reports whether the search may go on until so much work is used.
func (m *Meter) Below(workLimit int64) bool {
	if m.used-m.polled > pollWork {
		m.polled = m.used
		select {
		case <-m.done:
			m.canceled = true
		default:
		}
	}
	return m.used < workLimit && !m.canceled
}
