package conformance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// tuples gives each act's requirement and content (SC00037): A for an action, P a proposition, R an identifying expression.
var tuples = map[acl.Performative]struct{ requirement, kinds string }{
	acl.AcceptProposal: {"37-01", "AP"}, acl.Agree: {"37-02", "AP"}, acl.Cancel: {"37-03", "A"}, acl.CFP: {"37-04", "AR"},
	acl.Confirm: {"37-05", "P"}, acl.Disconfirm: {"37-06", "P"}, acl.Failure: {"37-07", "AP"}, acl.Inform: {"37-08", "P"},
	acl.InformIf: {"37-09", "P"}, acl.InformRef: {"37-10", "R"}, acl.NotUnderstood: {"37-11", "AP"}, acl.Propagate: {"37-12", "RAP"},
	acl.Propose: {"37-13", "AP"}, acl.Proxy: {"37-14", "RAP"}, acl.QueryIf: {"37-15", "P"}, acl.QueryRef: {"37-16", "R"},
	acl.Refuse: {"37-17", "AP"}, acl.RejectProposal: {"37-18", "APP"}, acl.Request: {"37-19", "A"}, acl.RequestWhen: {"37-20", "AP"},
	acl.RequestWhenever: {"37-21", "AP"}, acl.Subscribe: {"37-22", "R"},
}

var profiles = map[sl.Profile]string{sl.SL0: "08-14", sl.SL1: "08-15", sl.SL2: "08-16", sl.Full: "08-08"}

func kindOf(term sl.Term) string {
	switch {
	case term.Is("action") || term.Is(";") || term.Is("|"):
		return "A"
	case term.Is("iota") || term.Is("any") || term.Is("all"):
		return "R"
	}
	return "P"
}

func describeTuple(kinds string) string {
	return strings.TrimSuffix(strings.NewReplacer("A", "an action, ", "P", "a proposition, ", "R", "an identifying expression, ").Replace(kinds), ", ")
}

func hasSLContent(m acl.Message) bool {
	_, ok := sl.ProfileOf(m.Language)
	return ok && m.Content != ""
}

// contentFault holds SL content against its grammar, its profile, and the tuple of its act.
// Other languages pass. The fault's offset is in the content.
func contentFault(m acl.Message) *fault {
	if !hasSLContent(m) {
		return nil
	}
	content, err := sl.Parse(m.Content)
	if err != nil {
		return syntaxFault("08-01", "content in SL", err, 0)
	}
	profile, _ := sl.ProfileOf(m.Language)
	if err := content.Check(profile); err != nil {
		first := slices.IndexFunc(content, func(term sl.Term) bool { return sl.Content{term}.Check(profile) != nil })
		return &fault{requirement: profiles[profile], due: "content within " + string(profile), got: err.Error(), offset: outline(m.Content).child(first).offset}
	}
	var kinds strings.Builder
	for _, term := range content {
		kinds.WriteString(kindOf(term))
	}
	if tuple, ok := tuples[m.Performative]; ok && kinds.String() != tuple.kinds {
		due := fmt.Sprintf("%s with %s", m.Performative, describeTuple(tuple.kinds))
		return &fault{requirement: tuple.requirement, due: due, got: describeTuple(kinds.String())}
	}
	return nil
}
