package conformance

import (
	"slices"

	"github.com/nephrite-agents/nephrite/acl"
)

// wellFormed ends the trial unless a has the act, with content as SL and the act want it.
func (t *trial) wellFormed(a *arrival, act acl.Performative) {
	switch {
	case a.Performative != act:
		t.unproved("the target answers with " + string(a.Performative))
	case !hasSLContent(a.Message):
		t.unproved("the target's " + string(act) + " has no content in SL")
	}
	if f := contentFault(a.Message); f != nil {
		t.failAs(f.requirement, f.due, f.got+", in "+a.summary())
	}
}

// keepsValue makes a check that the DF gives a property's value back as one of the forms.
func keepsValue(written string, forms ...string) func(*trial) {
	return func(t *trial) {
		t.register(t.df, t.me, t.service(property(written)))
		got := t.ownService().Get("properties").Arg(0).Get("value")
		t.require(slices.Contains(forms, got.Text), "the value "+forms[0], got.In("").String())
	}
}

var contentChecks = append(after(dfKeepsServices, []check{
	{id: "08-04/literal", title: "reads an SL literal with quotes and brackets", needs: []string{"70-08/escapes"}, run: keepsValue(`"a \"b\" (c"`, `a "b" (c`)},
	{id: "08-05/byte-length", title: "reads an SL byte-length string", run: keepsValue(`#5"a) (b`, "a) (b")},
	{id: "08-06/float", title: "reads a float with an exponent", run: keepsValue("-1.5E2", "-1.5E2", "-1.5e2", "-150", "-150.0")},
	{id: "08-06/hexadecimal", title: "reads a hexadecimal integer", run: keepsValue("0x1F", "0x1F", "0x1f", "31")},
	{id: "08-07/date", title: "reads a date-time in UTC", run: keepsValue(sampleDate, sampleDate)},
}...), []check{
	{id: "08-02/capitals", title: "ignores the letter case of SL keywords, and white space", run: readsContent(func(t *trial, m acl.Message) letter {
		m.Content = replace("((action ", "(\n\t( ACTION\r\n")(m.Content)
		return t.letter(m)
	})},
	{id: "37-08/inform", title: "writes an inform of one proposition, within the SL profile that it names", run: func(t *trial) {
		t.wellFormed(t.ask(t.ping()), acl.Inform)
	}},
	{id: "37-07/failure", title: "writes a failure as the action and a reason", needs: []string{failsMissingEntry}, run: func(t *trial) {
		t.wellFormed(t.change("deregister", t.df, t.me, ""), acl.Failure)
	}},
	{id: "37-11/not-understood", title: "writes a not-understood as the act and a reason", needs: []string{rejectsNonSL}, run: func(t *trial) {
		t.wellFormed(t.changedPing(notSL), acl.NotUnderstood)
	}},
	{id: "37-17/refuse", title: "writes a refuse as the action and a reason", needs: []string{refusesFunction}, run: func(t *trial) {
		t.wellFormed(t.ask(t.request(t.me, t.df, pingFunction)), acl.Refuse)
	}},
}...)
