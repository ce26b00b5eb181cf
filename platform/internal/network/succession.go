package network

import "github.com/google/uuid"

// A standby's boot id ends in the start of the boot id of the run whose store it has
// taken over. That run is fenced, so nobody need wait for its silence to prove it gone.
// The mark is in the id since earlier releases refuse an identity with any other field.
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
