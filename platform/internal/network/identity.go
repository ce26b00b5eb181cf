package network

import (
	"net/netip"
	"strings"
	"unicode"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

// identity names one run of a container, and says where to reach it.
type identity struct {
	Name    string `json:"name"`
	Boot    string `json:"boot"`
	Address string `json:"address"`
	Gossip  string `json:"gossip"`
}

// check returns the HTTP-MTP address if all fields are well formed.
func (c identity) check() (mtp.Address, bool) {
	address, err := mtp.ParseAddress(c.Address)
	_, gossipErr := netip.ParseAddrPort(c.Gossip)
	return address, err == nil && gossipErr == nil && len(c.Address) <= maxAddressLength &&
		c.Name != "" && len(c.Name) <= maxNameLength && !strings.ContainsFunc(c.Name, unicode.IsControl) &&
		c.Boot != "" && len(c.Boot) <= maxBootIDLength
}

// succeeds reports whether this run has taken over the store of the other.
func (c identity) succeeds(other identity) bool {
	_, previous, _ := strings.Cut(c.Boot, successionMark)
	return len(previous) == markedLength && strings.HasPrefix(other.Boot, previous)
}
