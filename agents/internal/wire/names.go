package wire

import (
	"fmt"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/acl"
)

// Agents are named "company-a.W1": two sites may use the same names, and a
// site's certificate reserves all that start with its own. These two roles take the place of the last part.
const (
	optimizerRole = "optimizer"
	deskRole      = "orders"
)

// OptimizerName returns the local name of a site's own optimizer.
func OptimizerName(site string) string { return roleName(optimizerRole, site) }

// InventoryName returns the local name of a site's inventory. No workflow or resource can have it, since their ~ is escaped.
func InventoryName(site string) string { return roleName("inventory~", site) }

// ClerkName returns the local name of the agent that compares a site's contracts with its partners'.
// A container that runs only some resources of the site names the first of them.
func ClerkName(site, resource string) string { return roleName("clerk~"+escape(resource), site) }

// DeskName returns the local name of a customer's order agent.
func DeskName(customer string) string { return roleName(deskRole, customer) }

func roleName(role, site string) string {
	return strings.ReplaceAll(escape(site), "%2E", ".") + "." + role
}

// AgentName returns the local name of a site's workflow or resource.
func AgentName(name, site string) string {
	own := escape(name)
	if strings.EqualFold(own, optimizerRole) || strings.EqualFold(own, deskRole) {
		own = fmt.Sprintf("%%%02X%s", own[0], own[1:])
	}
	return roleName(own, site)
}

// NamesakeName returns the local name of a workflow that is called the same as one of its site's resources.
func NamesakeName(name, site string) string { return roleName("~"+escape(name), site) }

func escape(name string) string {
	var b strings.Builder
	for len(name) > 0 {
		r, size := utf8.DecodeRuneInString(name)
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' || r == '_' {
			b.WriteRune(r)
		} else {
			for _, c := range []byte(name[:size]) {
				fmt.Fprintf(&b, "%%%02X", c)
			}
		}
		name = name[size:]
	}
	return b.String()
}

// SplitName returns the name and the site of an agent. One that is named otherwise has its platform for a site.
func SplitName(id acl.AID) (name, site string) {
	local := id.Local()
	dot := strings.LastIndexByte(local, '.')
	name, badName := url.PathUnescape(strings.TrimPrefix(local[dot+1:], "~"))
	site, badSite := url.PathUnescape(local[:max(0, dot)])
	if dot < 0 || badName != nil || badSite != nil {
		return id.Local(), id.Platform()
	}
	return name, site
}

// BelongsTo reports whether an agent is named as a workflow or a resource of the site on that platform.
func BelongsTo(id acl.AID, site, platform string) bool {
	name, _ := SplitName(id)
	return id.Is(acl.AID{Name: AgentName(name, site) + "@" + platform}) || id.Is(acl.AID{Name: NamesakeName(name, site) + "@" + platform})
}

// SiteOf returns an agent's site together with its platform.
func SiteOf(id acl.AID) string {
	_, site := SplitName(id)
	return site + "@" + strings.ToLower(id.Platform())
}

// Label names an agent in plans' explanations, and tells it from every other.
func Label(id acl.AID, ownPlatform string) string {
	name, site := SplitName(id)
	if AgentName(name, site) != id.Local() && NamesakeName(name, site) != id.Local() && roleName(name, site) != id.Local() {
		return id.Name
	}
	if !strings.EqualFold(id.Platform(), ownPlatform) {
		site += "@" + id.Platform()
	}
	return name + " (" + site + ")"
}

// StableID makes an id from its parts, so that both sides of a contract, and every run on the same files, come to the same.
func StableID(parts ...string) string {
	return uuid.NewSHA1(uuid.NameSpaceURL, []byte(Ontology+"\x00"+strings.Join(parts, "\x00"))).String()
}
