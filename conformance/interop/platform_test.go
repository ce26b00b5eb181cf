package interop

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/conformance/internal/jade"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/protocols"
)

// pair is a container of the platform "neph" beside a live JADE, seen from one subtest.
type pair struct {
	*testing.T
	ctx  context.Context
	jvm  *jade.JVM
	ours *platform.Container
	me   *platform.Agent
}

func (p pair) check(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

func (p pair) same(got, want string) {
	p.Helper()
	if got != want {
		p.Errorf("got %q, want %q", got, want)
	}
}

func (p pair) theirs(name string) acl.AID {
	return acl.AID{Name: name + "@jade", Addresses: []string{p.jvm.URL}}
}

// drive has JADE's own client code do something, and returns what it saw.
func (p pair) drive(command string) string {
	p.Helper()
	reply, err := p.me.Request(p.ctx, acl.Message{Performative: acl.Request, Receivers: []acl.AID{p.theirs("driver")}, Ontology: "command", Content: command})
	p.check(err)
	return reply.Content
}

func (p pair) spawn(name string, b platform.Behaviour) {
	p.Helper()
	_, err := p.ours.Spawn(name, b)
	p.check(err)
}

// offering starts an agent that is listed in our DF.
func (p pair) offering(name, service string) {
	p.Helper()
	a, err := p.ours.Attach(name)
	p.check(err)
	p.check(df.Register(p.ctx, a, df.Service{Type: service, Name: "plain"}))
}

func like(service string) df.Description {
	return df.Description{Services: []df.Service{{Type: service}}}
}

func names(found []df.Description) string {
	var list []string
	for _, d := range found {
		list = append(list, d.Name.Name)
	}
	slices.Sort(list)
	return strings.Join(list, " ")
}

func TestWithJADE(t *testing.T) {
	codecs := withCodecs(t)
	ctx, jvm := startJADE(t, codecs...)
	ours, err := nephrite.Start(ctx, nephrite.Config{Platform: "neph", Logger: slog.New(slog.NewTextHandler(t.Output(), nil))})
	if err != nil {
		t.Fatal(err)
	}
	defer ours.Close(ctx)
	me, err := ours.Attach("tester")
	if err != nil {
		t.Fatal(err)
	}
	step := func(name string, test func(pair)) {
		t.Run(name, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(ctx, 40*time.Second)
			defer cancel()
			test(pair{t, ctx, jvm, ours, me})
		})
	}
	step("our requests", ourRequests)
	step("their requests", theirRequests)
	step("their XML and bit-efficient answers", func(p pair) {
		if codecs == nil {
			p.Skip("add JADE's add-ons for XML and bit-efficient messages to JADE_JAR")
		}
		theirForms(p)
	})
	step("their AMS", theirAMS)
	step("our AMS", func(p pair) { p.same(p.drive("ams tester"), "1 tester@neph active on neph at "+p.ours.Address()) })
	step("their DF", theirDF)
	step("our DF", func(p pair) {
		p.same(p.drive("df weather"), "[driver@jade/first] already-registered true [driver@jade/second] []")
	})
	step("our subscription", ourSubscription)
	step("their subscription", func(p pair) {
		p.offering("old", "news")
		p.same(p.drive("subscribe news"), "[old@neph/plain] [driver@jade/new] [driver@jade/] cancelled true")
	})
	step("federation", federation)
	step("our contract net", ourContractNet)
	step("our iterated contract net", ourIteratedContractNet)
	step("their contract net", theirContractNet)
	step("their leaves in our multi-level contract net", theirLeaves)
}

func ourRequests(p pair) {
	every := make([]byte, 256)
	for i := range every {
		every[i] = byte(i)
	}
	for _, content := range []string{"plain", `say "a \"b\""`, "Größe 日本 😀", string(every), strings.Repeat("large-", 1e4)} {
		reply, err := p.me.Request(p.ctx, acl.Message{
			Performative: acl.Request, Receivers: []acl.AID{p.theirs("echo")}, Content: content,
			Ontology: "1st größe", ReplyBy: time.Now().Add(time.Minute), Params: []acl.Param{{Name: "X-note", Value: "two words"}},
		})
		p.check(err)
		if reply.Content != content || reply.Ontology != "1st größe" {
			p.Errorf("sent %.80q, got %.80q in %q", content, reply.Content, reply.Ontology)
		}
	}
	named, err := p.ours.Attach("1. Größe")
	p.check(err)
	_, err = named.Request(p.ctx, acl.Message{Performative: acl.Request, Receivers: []acl.AID{p.theirs("echo")}})
	p.check(err)
	_, err = p.me.Request(p.ctx, acl.Message{Performative: acl.Request, Receivers: []acl.AID{p.theirs("nobody")}})
	if _, ok := errors.AsType[*platform.DeliveryError](err); !ok {
		p.Errorf("a request to nobody: got %v, want a delivery error", err)
	}
}

func theirRequests(p pair) {
	p.spawn("mirror", platform.Answer(nil, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, m.Content) }))
	p.same(p.drive("echo mirror"), "text true, bytes true, nobody FAILURE")
}

func theirForms(p pair) {
	for _, form := range []acl.Representation{acl.XMLForm, acl.BitEfficientForm} {
		reply, err := p.me.Request(p.ctx, acl.Message{
			Performative: acl.Request, Receivers: []acl.AID{p.theirs("echo")}, Content: "two words", Params: []acl.Param{{Name: "X-form", Value: string(form)}},
		})
		p.check(err)
		p.same(reply.Content, "two words")
	}
}

func theirAMS(p pair) {
	client := ams.Client{AMS: p.theirs("ams")}
	description, err := client.Describe(p.ctx, p.me)
	p.check(err)
	p.same(description.Services[0].Addresses[0], p.jvm.URL)
	count := func(id acl.AID) int {
		results, err := client.Search(p.ctx, p.me, ams.Description{Name: acl.AID{Name: id.Name}})
		p.check(err)
		return len(results.Found)
	}
	p.check(client.Register(p.ctx, p.me, ams.Description{}))
	listed := count(p.me.ID())
	p.check(client.Deregister(p.ctx, p.me, p.me.ID()))
	if echo, after := count(p.theirs("echo")), count(p.me.ID()); echo != 1 || listed != 1 || after != 0 {
		p.Errorf("found their agent %d times, and ours %d and then %d times", echo, listed, after)
	}
}

func theirDF(p pair) {
	client := df.Client{DF: p.theirs("df")}
	entry := df.Description{
		Services:  []df.Service{{Type: "milling", Properties: []df.Property{{Name: "city", Value: sl.Text("New York")}}}},
		LeaseTime: time.Now().Add(time.Hour),
	}
	_, err := client.Register(p.ctx, p.me, entry)
	p.check(err)
	if _, err := client.Register(p.ctx, p.me, entry); !errors.Is(err, management.AlreadyRegistered) {
		p.Errorf("a second registration: got %v", err)
	}
	entry.Services[0].Ownership = "acme"
	_, err = client.Modify(p.ctx, p.me, entry)
	p.check(err)
	results, err := client.Search(p.ctx, p.me, like("milling"))
	p.check(err)
	if p.same(names(results.Found), "tester@neph"); !p.Failed() {
		service := results.Found[0].Services[0]
		p.same(service.Ownership+" in "+service.Property("city").Text, "acme in New York")
	}
	p.check(client.Deregister(p.ctx, p.me, p.me.ID()))
	results, err = client.Search(p.ctx, p.me, like("milling"))
	p.check(err)
	p.same(names(results.Found), "")
}

func ourSubscription(p pair) {
	client := df.Client{DF: p.theirs("df")}
	_, err := client.Register(p.ctx, p.me, like("turning"))
	p.check(err)
	var seen []string
	for change, err := range client.Subscribe(p.ctx, p.me, like("turning")) {
		p.check(err)
		if change.Removed {
			seen = append(seen, "-"+change.Name.Name)
			break
		}
		if seen = append(seen, "+"+change.Name.Name); len(seen) == 1 {
			p.same(p.drive("register turning"), "registered")
		} else {
			p.check(client.Deregister(p.ctx, p.me, p.me.ID()))
		}
	}
	p.same(strings.Join(seen, " "), "+tester@neph +driver@jade -tester@neph")
}

// federation joins the DFs one way and then the other, so that the last search also meets a cycle.
func federation(p pair) {
	p.drive("register turning") // It may be registered already.
	p.offering("lathe", "turning")

	p.same(p.drive("federate"), "INFORM")
	results, err := df.Client{MaxDepth: 2}.Search(p.ctx, p.me, like("turning"))
	p.check(err)
	p.same(names(results.Found), "driver@jade lathe@neph")

	p.check(df.Federate(p.ctx, p.ours, p.theirs("df")))
	for change, err := range (df.Client{DF: p.theirs("df")}).Subscribe(p.ctx, p.me, like("fipa-df")) {
		if p.check(err); change.Name.Name == "df@neph" {
			break
		}
	}
	p.same(p.drive("search turning"), "[driver@jade/plain, lathe@neph/plain]")
}

func ourContractNet(p pair) {
	net := protocols.ContractNet[string, int, string]{}
	bidders := []acl.AID{p.theirs("dear"), p.theirs("cheap")}
	deal, err := net.Call(p.ctx, p.me, bidders, "bolts", cmp.Compare)
	p.check(err)
	if deal.Bidder.Name != "cheap@jade" || deal.Offer != 5 || deal.Result != "(true)" {
		p.Errorf("got %+v", deal)
	}
	told, err := p.jvm.Await(p.ctx, "dear was rejected:")
	p.check(err)
	p.same(told, "true")
	for _, task := range []string{"(cue refuse)", "(cue fail)"} {
		if _, err := net.Call(p.ctx, p.me, bidders, task, cmp.Compare); !errors.Is(err, protocols.ErrNoDeal) {
			p.Errorf("%s: got %v, want no deal", task, err)
		}
	}
}

func ourIteratedContractNet(p pair) {
	tender, err := protocols.IteratedContractNet[string, int, string]{}.Open(p.ctx, p.me, []acl.AID{p.theirs("dear"), p.theirs("cheap")}, "bolts")
	p.check(err)
	defer tender.Close(p.ctx)
	if len(tender.Bids) != 2 {
		p.Fatalf("got %v, without %v", tender.Bids, tender.Missing)
	}
	p.check(tender.Revise(p.ctx, "more bolts", tender.Bids[0]))
	deal, err := tender.Award(p.ctx, cmp.Compare)
	p.check(err)
	p.same(deal.Bidder.Name, "dear@jade")
}

func theirContractNet(p pair) {
	verdicts := make(chan error, 2)
	for name, price := range map[string]int{"low": 3, "high": 8, "busy": 0} {
		p.spawn(name, protocols.ContractNet[string, int, string]{}.Serve(func(ctx context.Context, cfp *protocols.CFP[string, int]) (string, error) {
			if price == 0 {
				return "", protocols.Refuse("busy")
			}
			err := cfp.Propose(ctx, price)
			verdicts <- err
			return "made " + cfp.Content, err
		}))
	}
	p.same(p.drive("call low high busy"), "[busy REFUSE, high PROPOSE, low INFORM, low PROPOSE]")
	if p.Failed() {
		return
	}
	if first, second := <-verdicts, <-verdicts; (first == nil) == (second == nil) || !errors.Is(errors.Join(first, second), protocols.ErrRejected) {
		p.Errorf("the bidders heard %v and %v", first, second)
	}
}
