package plan

import "time"

// grid counts time in periods from a start.
type grid struct {
	start  time.Time
	period time.Duration
}

func (g grid) time(t int64) time.Time { return g.start.Add(time.Duration(t) * g.period) }

func (g grid) floor(t time.Time) int64 {
	since := t.Sub(g.start)
	if since%g.period < 0 {
		return int64(since/g.period) - 1
	}
	return int64(since / g.period)
}

func (g grid) periods(d time.Duration) int64 { return int64((d + g.period - 1) / g.period) }
