package admin

import (
	"slices"
	"strings"
)

// Role is what the holder of a token may do.
type Role string

// Each role may do all that those before it may.
const (
	RoleViewer        Role = "viewer"
	RoleShopFloor     Role = "shop-floor"
	RolePlanner       Role = "planner"
	RoleAdministrator Role = "administrator"
)

// Roles returns all roles, the least first.
func Roles() []Role { return []Role{RoleViewer, RoleShopFloor, RolePlanner, RoleAdministrator} }

// includes is false if either role is unknown.
func (r Role) includes(least Role) bool {
	needed := slices.Index(Roles(), least)
	return needed >= 0 && slices.Index(Roles(), r) >= needed
}

// roleNamed takes a name in any letter case, and "shop floor" too.
func roleNamed(name string) (role Role, known bool) {
	words := strings.Fields(strings.ToLower(strings.ReplaceAll(name, "_", " ")))
	role = Role(strings.Join(words, "-"))
	return role, slices.Contains(Roles(), role)
}
