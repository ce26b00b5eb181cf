package network

import (
	"strings"

	"github.com/google/uuid"
)

// A standby's boot id ends in the start of the boot id of the run whose store it has
// taken over. That run is fenced, so nobody need wait for its silence to prove it gone.
// The mark is in the id since earlier releases refuse a card with any other field.
const (
	successionMark = "_"
	markedLength   = 18
)

func (cfg *Config) bootID() string {
	switch {
	case cfg.Term == "":
		return uuid.NewString()
	case len(cfg.PreviousTerm) < markedLength:
		return cfg.Term
	}
	return cfg.Term + successionMark + cfg.PreviousTerm[:markedLength]
}

// succeeds reports whether this run has taken over the store of the other.
func (c card) succeeds(other card) bool {
	_, previous, _ := strings.Cut(c.Boot, successionMark)
	return len(previous) == markedLength && strings.HasPrefix(other.Boot, previous)
}
