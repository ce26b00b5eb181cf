package inventory

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/wire"
)

func TestAnEarlierOrderMakesWayWhenNewPlansDoNotHelp(t *testing.T) {
	taker := func(order string, at int64) (m movement) {
		m.Part = "wheel"
		m.Order = order
		m.at = time.Unix(at, 0)
		return m
	}
	lacking := taker("lacking", 30)
	takers := []movement{taker("first", 10), taker("second", 20), lacking, taker("later", 40)}
	var tried attempts
	var asked []string
	for plan := range 10 {
		m := tried.choose(takers, lacking)
		m.deal = &wire.Deal{ID: fmt.Sprint("contract-", plan)}
		tried = tried.after([]movement{m}).after([]movement{m}) // a repeated alert is no new attempt
		asked = append(asked, m.Order)
	}
	if want := []string{"lacking", "lacking", "lacking", "second", "second", "second", "first", "first", "first", "lacking"}; !slices.Equal(asked, want) {
		t.Errorf("asked %q, want %q", asked, want)
	}
	if tried = tried.after(nil); len(tried) > 0 {
		t.Errorf("with no shortage, %v is remembered", tried)
	}
}
