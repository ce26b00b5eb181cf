package wire

import (
	"testing"

	"github.com/nephrite-agents/nephrite/acl"
)

func FuzzContent(f *testing.F) {
	f.Add(`<task><enquiry from="2027-04-26T08:00:00Z" rank="1"><replaces contract="c" order="O1"/></enquiry></task>`)
	f.Add(`<task><grid start="2027-04-26T08:00:00Z" nanoseconds="60"/><booking><runs order="O1" periods="2"><starts>0:1 4:2</starts></runs></booking></task>`)
	f.Add(`<bid><confirmation><order id="O1">3:1@2</order></confirmation><chain><statement><runs periods="1"><starts>1:1</starts></runs></statement></chain></bid>`)
	f.Add(`</chain><chain>`)
	f.Fuzz(func(t *testing.T, text string) {
		var asked Task
		if asked.UnmarshalText([]byte(text)) == nil && asked.Booking != nil {
			for _, s := range asked.Booking.Schedules {
				s.Spans(*asked.Grid)
			}
		}
		var answer, again Bid
		if answer.UnmarshalText([]byte(text)) != nil {
			return
		}
		var all Statement
		if all.ReadChain(answer.Chain) == nil {
			Expand(Grid{Period: 1}, all.Schedules)
		}
		written, err := answer.MarshalText()
		if err == nil && again.UnmarshalText(written) == nil && string(again.Chain) != string(answer.Chain) {
			t.Errorf("the statements %q were passed on as %q", answer.Chain, again.Chain)
		}
	})
}

func FuzzNames(f *testing.F) {
	f.Add("W1", "company-a")
	f.Add("Orders", "acme.example")
	f.Add("saw 1.5 @ 100%", "a%2E")
	f.Fuzz(func(t *testing.T, name, site string) {
		local := AgentName(name, site)
		if gotName, gotSite := SplitName(acl.AID{Name: local + "@p"}); gotName != name || gotSite != site {
			t.Errorf("%q of %q became %q, which reads as %q of %q", name, site, local, gotName, gotSite)
		}
		if local == roleName(deskRole, site) || local == roleName(optimizerRole, site) {
			t.Errorf("%q takes the name %s", name, local)
		}
	})
}
