package model

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

const maxNeeds = 20 // of one mode

var (
	unitsAfter  = regexp.MustCompile(`^(.+?)\s*(?:[*×]| x)\s*(\d{1,9})$`)
	unitsBefore = regexp.MustCompile(`^(\d{1,9})\s*(?:[*×]|x )\s*(.+)$`)
)

// mode reads a row of the routings or a <step>, but for the name of its operation.
func (r *siteReader) mode(e *record) Mode {
	m := Mode{
		Setup: e.duration("setup"), PerUnit: e.duration("per-unit"), Batch: e.count("batch", 0, 1),
		NoPause: !value(e, "pauses", true, spelling.Bool), Family: r.families.intern(e.name("family")), Cost: e.amount("cost", 0),
	}
	items := r.pools.split(e.values["resources"])
	if len(items) > maxNeeds {
		e.reject("resources", fmt.Sprintf("names more than the limit of %d", maxNeeds))
		return m
	}
	for _, item := range items {
		need := r.need(e, item)
		if slices.ContainsFunc(m.Needs, func(other Need) bool { return other.Resource == need.Resource && r.isResource(need.Resource) }) {
			e.reject("resources", fmt.Sprintf("names %s twice; for two of its units, write %s*2", textfile.Quote(need.Resource), textfile.Shorten(need.Resource)))
		}
		m.Needs = append(m.Needs, need)
	}
	return m
}

// isResource tells a name that only one resource answers to.
func (r *siteReader) isResource(name string) bool { return len(r.members[name]) == 1 }

// need reads "lathe" or "operator*2".
func (r *siteReader) need(e *record, text string) Need {
	name := text
	units := ""
	if _, known := r.pools.find(text); !known {
		if m := unitsAfter.FindStringSubmatch(text); m != nil {
			name = m[1]
			units = m[2]
		} else if m := unitsBefore.FindStringSubmatch(text); m != nil {
			name = m[2]
			units = m[1]
		}
	}
	need := Need{Resource: name}
	need.Units, _ = strconv.Atoi(cmp.Or(units, "1")) // the patterns take only digits
	members := r.membersOf(e, "resources", &need.Resource)
	switch {
	case need.Units == 0:
		e.reject("resources", "asks for 0 units")
	case members != nil && !slices.ContainsFunc(members, func(res *Resource) bool { return res.Meets(need) }):
		most := slices.MaxFunc(members, func(a, b *Resource) int { return a.Units - b.Units })
		e.reject("resources", fmt.Sprintf("asks for %d units of one resource, but %s has %d; for different members of a group, name the group again: a + a",
			need.Units, textfile.Quote(most.Name), most.Units))
	}
	return need
}
