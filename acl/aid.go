package acl

import "strings"

// AID identifies an agent. Its name is local@platform; a name with no @ means
// an agent of the sender's own platform.
type AID struct {
	Name string
	// Addresses are transport URLs, in order of preference.
	Addresses []string
	// Resolvers are agents that can tell where this one is.
	Resolvers []AID
	Params    []Param
}

// Param is a user-defined parameter. Its name has no leading colon.
type Param struct {
	Name, Value string
}

// To lists agents by name alone, for a message's Receivers.
func To(names ...string) []AID {
	ids := make([]AID, len(names))
	for i, name := range names {
		ids[i].Name = name
	}
	return ids
}

// Is reports whether both identify the same agent. Letter case is ignored, as in JADE.
func (id AID) Is(other AID) bool {
	return id.Name == other.Name || strings.EqualFold(id.Name, other.Name)
}

// Local returns the name before its last @.
func (id AID) Local() string {
	if at := strings.LastIndexByte(id.Name, '@'); at >= 0 {
		return id.Name[:at]
	}
	return id.Name
}

// Platform returns the name after its last @, or "" if it has none.
func (id AID) Platform() string {
	if at := strings.LastIndexByte(id.Name, '@'); at >= 0 {
		return id.Name[at+1:]
	}
	return ""
}
