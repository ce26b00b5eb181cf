package plan_test

import (
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

func TestReadTakesTimesAsOtherLanguagesWriteThem(t *testing.T) {
	want := time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
	for _, text := range []string{"2030-01-02 03:04:05Z", "2030-01-02 04:04:05.000+01:00", "2030-01-02T04:04:05+0100"} {
		p, err := plan.Read("p.json", strings.NewReader(`{"orders": [{"id": "2030-01-02 03:04", "due": "`+text+`"}]}`))
		if err != nil {
			t.Fatal(err)
		}
		if o := p.Orders[0]; !o.Due.Equal(want) || o.ID != "2030-01-02 03:04" {
			t.Errorf("%s: order %s is due %v", text, o.ID, o.Due)
		}
	}
}
