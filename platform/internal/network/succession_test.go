package network

import (
	"fmt"
	"testing"

	"github.com/google/uuid"
)

// Here the old owner even answers, as one that wakes from a freeze does for a moment.
func TestStandbyTakesTheNameOfTheRunThatItFenced(t *testing.T) {
	t.Parallel()
	term := uuid.NewString()
	a := member(t, Config{Name: "a"})
	member(t, Config{Name: "b", Term: term, PreviousTerm: uuid.NewString()}, a).mustSync()

	_, err := tryStart(t, Config{Name: "b", Term: uuid.NewString(), PreviousTerm: uuid.NewString(), Join: []string{a.cluster.self.Gossip}})
	contains(t, fmt.Sprint(err), "already taken")

	standby := member(t, Config{Name: "b", Term: uuid.NewString(), PreviousTerm: term}, a)
	standby.spawn("x")
	eventually(t, "the standby taking over", func() bool { return agrees(a, standby) })
	a.ToContainer("b", parcel(a.id("y"), standby.id("x"), "welcome"))
	standby.expect("welcome")
}
