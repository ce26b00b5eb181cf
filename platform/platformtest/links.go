package platformtest

import "time"

// carry runs what one container sends another, after the latency and after all that it has sent before. It needs the lock.
func (w *World) carry(from, to string, event func()) {
	pair := [2]string{from, to}
	now := time.Now()
	due := now
	if w.faults.Latency > 0 {
		due = now.Add(time.Duration(w.faults.chance.Int64N(int64(w.faults.Latency))))
	}
	last, delayedBefore := w.lastDue[pair]
	if due.Equal(now) && (!delayedBefore || last.Before(now)) {
		w.events.add(event)
		return
	}
	if last.After(due) {
		due = last
	}
	w.lastDue[pair] = due
	w.events.after(due.Sub(now), event)
}
