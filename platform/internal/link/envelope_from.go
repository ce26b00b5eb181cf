package link

import (
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
)

// fromParam carries an envelope's from, where that is not the message's sender, since SC00067 sends a
// delivery failure there. As a parameter it lasts through mailboxes and streams. Its value is the
// agent's name and then its addresses, one to a line.
const fromParam = "X-envelope-from"

// SetEnvelopeFrom notes who has put m into its envelope, in place of whatever m claims about that.
func SetEnvelopeFrom(m *acl.Message, from acl.AID) {
	m.Params = slices.DeleteFunc(m.Params, func(p acl.Param) bool { return strings.EqualFold(p.Name, fromParam) })
	if from.Name != "" && !from.Is(m.Sender) {
		m.Params = append(m.Params, acl.Param{Name: fromParam, Value: strings.Join(append([]string{from.Name}, from.Addresses...), "\n")})
	}
}

// EnvelopeFrom returns what SetEnvelopeFrom has noted, or else m's sender.
func EnvelopeFrom(m *acl.Message) acl.AID {
	noted := m.Param(fromParam)
	if noted == "" {
		return m.Sender
	}
	lines := strings.Split(noted, "\n")
	return acl.AID{Name: lines[0], Addresses: lines[1:]}
}
