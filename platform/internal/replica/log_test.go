package replica

import (
	"maps"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// follower is a peer's copy.
type follower struct {
	cursor  *Cursor
	version uint64
	rows    map[string]string
	resets  int
}

func (f *follower) read(t *testing.T, log *Log, most int) {
	if f.cursor == nil {
		var reset bool
		if f.cursor, reset = log.Follow(f.version); reset {
			f.rows, f.version = map[string]string{}, 0
			f.resets++
		}
	}
	f.cursor.Read(func(c *Change) bool {
		if c.Version <= f.version {
			t.Fatalf("version %d after %d", c.Version, f.version)
		}
		if f.version = c.Version; c.Removed {
			delete(f.rows, c.Key)
		} else {
			f.rows[c.Key] = c.Value
		}
		most--
		return most > 0
	})
}

func TestEveryFollowerConvergesAndTheLogStaysSmall(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var log Log
	want := map[string]string{}
	steady, flaky, absent := &follower{}, &follower{}, &follower{}
	all := []*follower{steady, flaky, absent}
	for _, f := range all {
		f.rows = map[string]string{}
	}
	for step := range 60_000 {
		// The keys drift, so that removals pile up.
		e := link.Entry{Key: strconv.Itoa(step/4 + random.IntN(8)), Value: strconv.Itoa(step)}
		if step%4 == 3 {
			e = link.Entry{Key: strconv.Itoa(step/4 - 1), Removed: true}
			delete(want, e.Key)
		} else {
			want[e.Key] = e.Value
		}
		log.Put(e)
		if random.IntN(50) == 0 {
			steady.read(t, &log, 1+random.IntN(200))
		}
		for f, odds := range map[*follower]int{flaky: 100, absent: 20_000} {
			if step%odds == 20 {
				f.read(t, &log, 150)
				f.cursor.Close()
				f.cursor = nil
			}
		}
		if len(log.records) > 3*slack {
			t.Fatalf("%d records for %d entries", len(log.records), len(want))
		}
	}
	for i, f := range all {
		if f.read(t, &log, 1<<30); !maps.Equal(f.rows, want) {
			t.Errorf("follower %d has %v, want %v", i, f.rows, want)
		}
	}
	if steady.resets+flaky.resets > 0 || absent.resets == 0 {
		t.Errorf("resets: %d, %d and %d; only the long absence needs any", steady.resets, flaky.resets, absent.resets)
	}
}
