package agents_test

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols"
)

// tap returns a function that gives every message which has entered or left a site since.
func (c *chain) tap(site string) func() []acl.Message {
	var mu sync.Mutex
	var crossed []acl.Message
	inside := func(id acl.AID) bool {
		return strings.HasPrefix(id.Name, site+".") || id.Local() == "df" || id.Local() == "ams"
	}
	c.Container(site).Sniff(func(to acl.AID, m acl.Message) {
		mu.Lock()
		defer mu.Unlock()
		if !inside(to) || !inside(m.Sender) {
			crossed = append(crossed, m)
		}
	})
	return func() []acl.Message {
		mu.Lock()
		defer mu.Unlock()
		return slices.Clip(crossed)
	}
}

func wantUnsaid(t *testing.T, messages []acl.Message, secrets ...string) {
	t.Helper()
	if len(messages) < 10 {
		t.Fatalf("only %d messages were read", len(messages))
	}
	for _, m := range messages {
		for _, secret := range secrets {
			if text := m.String(); strings.Contains(strings.ToLower(text), strings.ToLower(secret)) {
				t.Fatalf("%q has left its site in %s", secret, text)
			}
		}
	}
}

func TestASiteKeepsItsNetsCalendarsAndCosts(t *testing.T) {
	for _, private := range []bool{false, true} {
		t.Run(fmt.Sprint("private runs ", private), func(t *testing.T) {
			files := diamond()
			frames := files.Sites[1]
			w, r := frames.Workflows[0], frames.Resources[0]
			frames.PrivateRuns, w.Price, w.Model = private, 100, "frames.pnml"
			w.Operations = append(w.Operations, model.Operation{Name: "temper"})
			w.Places = []model.Place{{ID: "cooling-rack", From: "work-frames", To: "temper", Capacity: 5}}
			r.Activities = []model.Activity{
				{Operations: []string{"work-frames"}, Duration: time.Hour, Cost: 17.25},
				{Operations: []string{"temper"}, Duration: time.Hour, Cost: 3.125},
				{Operations: []string{"sideline"}, Duration: time.Hour, Cost: 41.5},
			}
			holiday := model.Interval{From: hour(200), To: hour(223)}
			r.Calendar.Closures = []model.Interval{holiday}
			secrets := []string{"17.25", "34.5", "3.125", "41.5", "sideline", "cooling-rack", ".pnml", "<proposal", "<closed", "<busy", "<booking"}
			for _, at := range []time.Time{holiday.From, holiday.To} {
				secrets = append(secrets, strconv.FormatInt(at.Unix(), 10), at.Format("2006-01-02"))
			}
			if private {
				secrets = append(secrets, "R-frames", "work-frames", "temper", "a broken torch")
			}
			runChain(t, files, func(t *testing.T, c *chain) {
				other, err := agents.StartDesk(t.Context(), c.Container("frames"), "frames")
				must(t, err)
				later := ordersLike(files, func(o *model.Order) { o.Product, o.Due = "frame", hour(50) }, "OTHER-CUSTOMER")
				later.Start = hour(40)
				_, err = other.Place(t.Context(), later)
				must(t, err)

				crossed := c.tap("frames")
				c.place(files.Orders)
				c.place(ordersLike(files, func(o *model.Order) { o.Due, o.Latest = hour(2), hour(2) }, "too soon"))
				c.reportDown("frames", agents.Outage{From: hour(0), To: hour(9), Reason: "a broken torch"}, "O1")
				o := c.get("O1")
				_, err = c.desk.Cancel(t.Context(), "O1")
				must(t, err)
				wantUnsaid(t, crossed(), append(secrets, "OTHER-CUSTOMER")...)

				shown := 0
				for _, run := range o.Runs {
					if run.Site == "frames" {
						shown += run.Quantity
					}
				}
				if want := map[bool]int{false: 4}[private]; shown != want || len(o.Changes) != 1 {
					t.Errorf("the customer sees %d of the site's runs and %d changes, want %d and 1", shown, len(o.Changes), want)
				}
			})
		})
	}
}

func TestAnOpenResourceShowsOnlyWhenItIsFree(t *testing.T) {
	files := withLab(diamond())
	files.Sites[4].Resources[0].Calendar.Closures = []model.Interval{{From: hour(2), To: hour(4)}}
	runChain(t, files, func(t *testing.T, c *chain) {
		c.place(ordersLike(files, nil, "EARLIER-ORDER"))
		crossed := c.tap("lab")
		c.place(files.Orders)
		wantUnsaid(t, crossed(), "EARLIER-ORDER", "<closed")
		c.standing(ordersLike(files, nil, "EARLIER-ORDER", "O1"))
	})
}

// stranger plays a partner that speaks the protocol by hand.
type stranger struct {
	*platformtest.Probe
	to           acl.AID
	conversation string
	step         int
	last         acl.Message
}

func (s *stranger) say(act acl.Performative, verb, content string, want acl.Performative) string {
	s.step++
	s.Send(acl.Message{
		Performative: act, Receivers: []acl.AID{s.to}, Content: content, ConversationID: s.conversation,
		Protocol: "fipa-contract-net", Ontology: "supply-chain", Language: "xml", ReplyWith: fmt.Sprint("step-", s.step), InReplyTo: s.last.ReplyWith,
		Params: []acl.Param{{Name: "X-Multilevel", Value: verb}, {Name: "X-Step", Value: fmt.Sprint(s.step)}, {Name: "X-Lots", Value: `["O1"]`}},
	})
	s.last = s.Expect(acl.ByAct(want))
	return s.last.Content
}

func TestAPartnerTouchesOnlyItsOwnContracts(t *testing.T) {
	files := withLab(diamond())
	runChain(t, files, func(t *testing.T, c *chain) {
		crossed := c.tap("lab")
		before := c.place(files.Orders)
		negotiation, taken := crossed()[0].ConversationID, c.calendar("lab", "Rig").Bookings[0].Start
		probe := c.ProbeIn(c.Container("other"), "other.W")
		c.Settle()
		meet := func(name, conversation string) *stranger {
			return &stranger{Probe: probe, to: acl.AID{Name: name}, conversation: conversation}
		}
		for _, name := range []string{"lab.Rig", "mill.W-mill", "mill.R-mill", "customer.orders"} {
			if said := meet(name, negotiation).say(acl.Cancel, "cancel", "", acl.Inform); said != "" {
				t.Errorf("%s told a stranger %q", name, said)
			}
			meet(name, negotiation).say(acl.Confirm, "commit", "", acl.Failure)
		}

		enquiry := fmt.Sprintf(`<task><enquiry from="%[1]s" until="%[1]s"><replaces contract="%[2]s" order="O1" now="%[1]s"/></enquiry></task>`, start.Format(time.RFC3339), negotiation)
		closed := meet("mill.R-mill", "peek")
		closed.say(acl.CFP, "survey", enquiry, acl.Inform)
		if said := closed.say(acl.CFP, "call", enquiry, acl.Refuse); !strings.Contains(said, "own site only") {
			t.Errorf("a resource that is not open said %q", said)
		}
		booking := func(resource, operation string) string {
			return fmt.Sprintf(`<task><grid start="%s" nanoseconds="%d"/><booking><runs order="O1" resource="%s" periods="1"><operation>%s</operation><starts>0:1</starts></runs></booking></task>`,
				taken.Format(time.RFC3339), time.Hour, resource, operation)
		}
		closed.say(acl.AcceptProposal, "award", booking("R-mill", "work-mill"), acl.Failure)
		closed.Send(closed.last.Reply(acl.RejectProposal, ""))

		// Naming another's contract as the one to replace frees none of its capacity.
		open := meet("lab.Rig", "grab")
		open.say(acl.CFP, "survey", enquiry, acl.Inform)
		open.say(acl.CFP, "call", enquiry, acl.Propose)
		if said := open.say(acl.AcceptProposal, "award", booking("Rig", "test"), acl.Failure); !strings.Contains(said, "another order has taken the resource") {
			t.Errorf("the open resource said %q", said)
		}
		// Nor does calling a booking "begun" get it past the checks: a negative length would count as free capacity.
		open = meet("lab.Rig", "backwards")
		enquiry = strings.NewReplacer(negotiation, "none", `now="2000`, `now="3000`).Replace(enquiry)
		open.say(acl.CFP, "survey", enquiry, acl.Inform)
		open.say(acl.CFP, "call", enquiry, acl.Propose)
		open.say(acl.AcceptProposal, "award", strings.Replace(booking("Rig", "test"), `periods="1"`, `periods="-1"`, 1), acl.Failure)
		if diff := cmp.Diff(before.Orders, c.standing(files.Orders).Orders, samePlan); diff != "" {
			t.Error(diff)
		}
	})
}

func TestAPlainResponderCanSupplyAPart(t *testing.T) {
	files := caseOf("frame", 2, 6, maker("frames", "frame", "steel"))
	runChain(t, files, func(t *testing.T, c *chain) {
		sold := 0
		warehouse := protocols.ContractNet[string, string, string]{Ontology: "supply-chain"}.Serve(
			func(ctx context.Context, cfp *protocols.CFP[string, string]) (string, error) {
				if err := cfp.Propose(ctx, `<bid><offer final="true"><lots>3:50@9</lots></offer></bid>`); err != nil {
					return "", err
				}
				sold++
				return "done", nil
			})
		must(t, df.Register(t.Context(), c.Spawn("warehouse", warehouse), df.Service{Type: "supply-chain-part", Name: "steel"}))
		c.Settle()
		o := c.place(files.Orders).Orders[0]
		if o.Status != plan.Contracted || o.Cost != 18 || sold != 1 || !slices.Contains(sellers(o), "warehouse") || o.Runs[0].Start.Before(hour(3)) {
			t.Errorf("the warehouse sold %d times, and the order is %+v", sold, o)
		}
	})
}

func TestTheChainFormsBetweenFederatedPlatforms(t *testing.T) {
	files := withLab(diamond())
	var joined *plan.Plan
	runChain(t, files, func(_ *testing.T, c *chain) { joined = c.place(files.Orders) })

	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		c := &chain{World: w, t: t, files: files, sites: map[string]*agents.Site{}}
		for _, s := range files.Sites {
			w.Start(platform.Config{Name: s.Name, Platform: s.Name})
			c.start(s.Name)
		}
		w.Start(platform.Config{Name: customer, Platform: customer})
		c.start(customer)
		// Each company knows its direct partners only.
		for name, partners := range map[string][]string{customer: {"bikes"}, "bikes": {"frames", "wheels"}, "frames": {"mill", "lab"}, "wheels": {"mill", "lab"}} {
			for _, partner := range partners {
				peer := acl.AID{Name: "df@" + partner, Addresses: []string{w.Container(partner).Address()}}
				must(t, df.Federate(t.Context(), w.Container(name), peer))
			}
		}
		must(t, c.desk.Await(t.Context(), files.Sites...))
		w.Settle()
		c.place(files.Orders)
		if diff := cmp.Diff(joined.Orders[0].Runs, c.standing(files.Orders).Orders[0].Runs, forAnyCustomer); diff != "" {
			t.Errorf("the plan differs from that on one platform:\n%s", diff)
		}
		c.reportDown("mill", agents.Outage{From: hour(0), To: hour(3)}, "O1")
		if changes := c.standing(files.Orders).Orders[0].Changes; len(changes) != 1 || changes[0].Failure != "" {
			t.Errorf("the changes are %+v", changes)
		}
		_, err := c.desk.Cancel(t.Context(), "O1")
		must(t, err)
		c.wantBooked()
	}, services...)
}
