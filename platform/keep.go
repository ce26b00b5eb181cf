package platform

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

const (
	// keepParam is the user parameter that [Keep] sets. Its value is a duration such as 90s or 12h.
	keepParam = "X-keep-for"
	// keptSinceParam is when the first container had the message, in Unix nanoseconds. No two
	// of a container's are equal, so it also orders letters that come back undelivered.
	keptSinceParam = "X-kept-since"
)

// Keep returns m with the request to keep it for so long if its receiver, an agent of
// the platform, is absent. The sender's container stores it, and delivers it in order once
// an agent of that name runs. If the time or the room in [Limits] runs out, a failure comes back.
func Keep(m acl.Message, longest time.Duration) acl.Message {
	m.Params = withParam(m.Params, keepParam, longest.String())
	return m
}

func asksToBeKept(m *acl.Message) bool { return len(m.Params) > 0 && m.Param(keepParam) != "" }

// keepTime returns how long m asks to be kept.
func keepTime(m *acl.Message) (time.Duration, error) {
	asked := m.Param(keepParam)
	longest, err := time.ParseDuration(strings.TrimSpace(asked))
	if err != nil || longest <= 0 {
		return 0, undeliverable(ErrMalformed,
			fmt.Sprintf("the agent is absent, and the %s %.40q is not a time such as 90s or 12h", keepParam, asked))
	}
	return longest, nil
}

func keptSince(m *acl.Message) int64 {
	since, _ := strconv.ParseInt(m.Param(keptSinceParam), 10, 64) // the container wrote it
	return since
}

// withParam returns a copy of params in which the name has that value.
func withParam(params []acl.Param, name, value string) []acl.Param {
	others := slices.DeleteFunc(slices.Clone(params), func(p acl.Param) bool { return strings.EqualFold(p.Name, name) })
	return append(others, acl.Param{Name: name, Value: value})
}
