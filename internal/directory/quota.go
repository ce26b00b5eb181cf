package directory

import "github.com/nephrite-agents/nephrite/acl"

// Quota bounds what agents of other platforms hold. It counts by platform,
// because a partner can make up any number of agent names.
type Quota struct {
	Each, All int

	used  map[string]int
	total int
}

// Fits reports whether the platform of this agent may hold that much more.
func (q *Quota) Fits(agent string, more int) bool {
	return q.used[platformOf(agent)]+more <= q.Each && q.total+more <= q.All
}

// Add counts an amount, or gives it back if it is negative.
func (q *Quota) Add(agent string, amount int) {
	if q.used == nil {
		q.used = map[string]int{}
	}
	key := platformOf(agent)
	q.total += amount
	q.used[key] += amount
	if q.used[key] == 0 {
		delete(q.used, key)
	}
}

func platformOf(agent string) string { return Key(acl.AID{Name: agent}.Platform()) }
