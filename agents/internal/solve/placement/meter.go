package placement

import "context"

// The work of the placer's steps. A unit of work takes about a nanosecond.
const (
	taskWork   = 15
	probeWork  = 15
	bookWork   = 12
	outletWork = 8
)

// pollWork is the work between two looks at the context.
const pollWork = 1 << 20

// Meter counts a search's work, so that where it stops does not depend on the clock.
type Meter struct {
	done     <-chan struct{}
	used     int64
	limit    int64
	polled   int64
	canceled bool
}

// NewMeter returns a meter that is spent after so much work, or when ctx ends.
func NewMeter(ctx context.Context, limit int64) *Meter {
	return &Meter{done: ctx.Done(), limit: limit, canceled: ctx.Err() != nil}
}

// Spend counts some work.
func (m *Meter) Spend(work int) { m.used += int64(work) }

// Used returns the work so far.
func (m *Meter) Used() int64 { return m.used }

// Left returns the work that is still allowed.
func (m *Meter) Left() int64 { return m.limit - m.used }

// Spent reports whether the search must stop.
func (m *Meter) Spent() bool {
	if m.used-m.polled > pollWork {
		m.polled = m.used
		select {
		case <-m.done:
			m.canceled = true
		default:
		}
	}
	return m.canceled || m.used >= m.limit
}

// Until reports whether the search may go on towards a mark of used work.
func (m *Meter) Until(mark int64) bool { return m.used < mark && !m.Spent() }
