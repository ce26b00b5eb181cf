package whatif

import (
	"cmp"
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/ontology/supply"
)

// Waiting is the cause of a workflow that waits for a seller, whose own cause may be known.
func Waiting(workflow, part, seller string, sellers *supply.Cause) supply.Cause {
	cause := supply.Cause{Kind: supply.CauseSupplier, Subject: seller, Text: fmt.Sprintf("workflow %s waits for %s from %s", workflow, part, seller)}
	if sellers != nil {
		// However long the chain, a cause tells of its first link and its root.
		cause.Root = cmp.Or(sellers.Root, sellers.Text)
		cause.Text += ", because " + cause.Root
	}
	return cause
}

// LeadTime is the cause of a workflow whose work and shipping take so long.
func LeadTime(workflow, product string, d time.Duration) supply.Cause {
	return supply.Cause{Kind: supply.CauseLeadTime, Subject: workflow, Text: fmt.Sprintf("workflow %s takes %s to make and ship %s", workflow, Length(d), product)}
}

// Length writes a duration as "2 d 3 h 10 min".
func Length(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d <= 0:
		return "no time"
	case d < day:
		return spelling.Length(d)
	case d%day == 0:
		return fmt.Sprintf("%d d", d/day)
	}
	return fmt.Sprintf("%d d %s", d/day, spelling.Length(d%day))
}
