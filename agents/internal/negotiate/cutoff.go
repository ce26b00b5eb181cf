package negotiate

import "context"

// Cutoff ends a site's searches early, each with its best plan so far. The zero value never does.
type Cutoff struct {
	until context.Context
}

// CutoffAt returns the cutoff that comes when a context ends.
func CutoffAt(until context.Context) Cutoff { return Cutoff{until} }

// Reached reports whether searches must end now.
func (c Cutoff) Reached() bool { return c.until != nil && c.until.Err() != nil }

// Bound returns a context for a search, which ends with ctx or at the cutoff.
func (c Cutoff) Bound(ctx context.Context) (context.Context, context.CancelFunc) {
	if c.until == nil {
		return ctx, func() {}
	}
	search, cancel := context.WithCancel(c.until)
	unlink := context.AfterFunc(ctx, cancel)
	return search, func() {
		unlink()
		cancel()
	}
}
