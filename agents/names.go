package agents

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

func roleName(role, site string) string {
	return strings.ReplaceAll(escape(site), "%2E", ".") + "." + role
}

func memberName(name, site string) string {
	own := escape(name)
	if strings.EqualFold(own, optimizerRole) || strings.EqualFold(own, deskRole) {
		own = fmt.Sprintf("%%%02X%s", own[0], own[1:])
	}
	return roleName(own, site)
}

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

// split returns the name and the site of an agent. One that is named otherwise has its platform for a site.
func split(id acl.AID) (name, site string) {
	local := id.Local()
	dot := strings.LastIndexByte(local, '.')
	name, badName := url.PathUnescape(local[dot+1:])
	site, badSite := url.PathUnescape(local[:max(0, dot)])
	if dot < 0 || badName != nil || badSite != nil {
		return id.Local(), id.Platform()
	}
	return name, site
}

// label names an agent in plans' explanations, and tells it from every other.
func label(id acl.AID, ownPlatform string) string {
	name, site := split(id)
	if memberName(name, site) != id.Local() && roleName(name, site) != id.Local() {
		return id.Name
	}
	if !strings.EqualFold(id.Platform(), ownPlatform) {
		site += "@" + id.Platform()
	}
	return name + " (" + site + ")"
}

// stableID makes an id from its parts, so that both sides of a contract, and every run on the same files, come to the same.
func stableID(parts ...string) string {
	return uuid.NewSHA1(uuid.NameSpaceURL, []byte(ontologyName+"\x00"+strings.Join(parts, "\x00"))).String()
}
