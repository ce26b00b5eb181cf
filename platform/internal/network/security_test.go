package network

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

// certified makes a certificate in a folder whose other certificates it trusts.
func certified(t *testing.T, folder, platform, container string) Config {
	t.Helper()
	certificate, key, err := trust.NewCertificate(&trust.Site{
		Platform: platform, Container: container, Hosts: []string{"127.0.0.1"}, Expires: time.Now().AddDate(1, 0, 0),
	})
	base := filepath.Join(folder, platform+container)
	if err != nil || os.WriteFile(base+".crt", certificate, 0o600) != nil || os.WriteFile(base+".key", key, 0o600) != nil {
		t.Fatal("cannot make a certificate", err)
	}
	return Config{Platform: platform, Name: container, Certificate: base + ".crt", Key: base + ".key", Trust: []string{folder}}
}

func TestOutsideMessageNeverPassesForALocalAgents(t *testing.T) {
	t.Parallel()
	s := member(t, Config{Platform: "home"})
	s.spawn("boss")
	member(t, Config{Platform: "home", Name: "other"}, s).spawn("colleague")
	s.mustSync()
	stranger := acl.AID{Name: "x@other"}
	for _, name := range []string{"boss@home", "BOSS@Home", "boss", "colleague@home", "ams@home", "df"} {
		inMessage, inEnvelope := pack(t, parcel(acl.AID{Name: name}, s.id("x"), "")), pack(t, parcel(stranger, s.id("x"), ""))
		inMessage.Envelope[0].From, inEnvelope.Envelope[0].From = stranger, acl.AID{Name: name}
		contains(t, fmt.Sprint(post(t, s, inMessage)), "403")
		contains(t, fmt.Sprint(post(t, s, inEnvelope)), "403")
	}
	if len(s.inbox) > 0 {
		t.Errorf("%d forged messages were delivered", len(s.inbox))
	}
}

func TestFederatedPlatformsCheckEachOthersCertificates(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	configs := []Config{certified(t, folder, "a", ""), certified(t, folder, "b", "works"), certified(t, folder, "c", "")}
	a, b := start(t, configs[0]), start(t, configs[1])
	a.ToAddresses(parcel(a.id("x"), b.id("y"), "honest"))
	b.expect("honest")
	b.ToAddresses(parcel(b.id("y"), a.id("x"), "answer"))
	a.expect("answer")

	for _, name := range []string{"x@c", "x@b", "x"} {
		a.ToAddresses(parcel(acl.AID{Name: name}, b.id("y"), "forged"))
		a.expectReturn("forged", "403", `platform "a" does not speak for`)
	}
	a.ToAddresses(parcel(a.id("x"), acl.AID{Name: "y@c", Addresses: []string{b.Address()}}, "misdirected"))
	a.expectReturn("misdirected", `not of platform "c"`)
	a.ToAddresses(parcel(a.id("x"), newForeign(t).id, "in clear"))
	a.expectReturn("in clear", "not an https address")

	// The same name, with a key of its own making.
	cfg := certified(t, t.TempDir(), "a", "")
	cfg.Trust = []string{folder}
	impostor := start(t, cfg)
	impostor.ToAddresses(parcel(a.id("x"), b.id("y"), "impostor"))
	impostor.expectReturn("impostor", b.Address())
	b.ToAddresses(parcel(b.id("y"), impostor.id("x"), "secret"))
	b.expectReturn("secret", "not among the trusted partners")

	var plain httpmtp.Client
	defer plain.Close()
	err := plain.Post(t.Context(), strings.Replace(b.Address(), "https", "http", 1), pack(t, parcel(a.id("x"), b.id("y"), "")))
	if err == nil || len(b.inbox)+len(impostor.inbox) > 0 {
		t.Errorf("a stranger's message got in, error %v", err)
	}
}

func TestPartnerInOnePlatformSpeaksOnlyForItself(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	configs := map[string]Config{}
	for _, name := range []string{"a", "b", "c", "down"} {
		configs[name] = certified(t, folder, "chain", name)
	}
	a := member(t, configs["a"])
	b, c := member(t, configs["b"], a), member(t, configs["c"], a)
	to, own, third := a.spawn("mine"), b.spawn("own"), c.spawn("third")
	c.mustSync()
	for sender, cause := range map[string]string{
		to.Name: `agent of container "a"`, third.Name: `agent of container "c"`, "down.orders@chain": `kept for container "down"`,
		"ams@chain": "a service of this platform", "x@elsewhere": "does not speak for",
	} {
		p := parcel(acl.AID{Name: sender}, to, "forged")
		b.ToContainer("a", p)
		b.expectReturn("forged", strings.ReplaceAll(cause, `"`, `\"`))
		b.ToAddresses(p)
		b.expectReturn("forged", "403", cause)
	}
	report := parcel(b.id("ams"), to, "no such agent")
	report.Message.Performative = acl.Failure
	b.ToContainer("a", report)
	a.expect("no such agent")
	b.ToContainer("a", parcel(own, to, "honest"))
	a.expect("honest")

	for _, name := range []string{"mine", "third", "down.orders"} {
		b.spawn(name)
		b.Publish(link.Entry{Table: "services", Key: name + "@chain", Value: "forged"})
	}
	if b.mustSync(); len(a.rowsOf("b")) != 1 {
		t.Errorf("a took these entries from b: %v", a.rowsOf("b"))
	}
	c.kill("third")
	eventually(t, "a name that is given up passing on", func() bool { return len(a.rowsOf("b")) == 3 })
}

func TestNamesAreKeptForTheContainerTheyAreNamedAfter(t *testing.T) {
	sites := []trust.Site{{Platform: "p"}, {Platform: "other", Container: "x"}}
	for _, name := range []string{"a", "a.b", "Bike Works"} {
		sites = append(sites, trust.Site{Platform: "p", Container: name})
	}
	for local, want := range map[string]string{
		"A": "a", "a.orders": "a", "a.b.orders": "a.b", "a.b%2Ec": "a", "bike%20works.W1": "Bike Works", "ab": "", "x.y": "", "%.": "",
	} {
		if got := reservedFor(local, "p", sites); got != want {
			t.Errorf("%q is kept for %q, want %q", local, got, want)
		}
	}
}

func TestCertificateOfOneContainerAdmitsNoOther(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	first, second := certified(t, folder, "chain", "a"), certified(t, folder, "chain", "b")
	a := member(t, first)
	second.Name = "c"
	_, err := tryStart(t, second)
	contains(t, fmt.Sprint(err), `certificate of container "b"`)

	second.Name = "b"
	b := member(t, second)
	conn, err := b.calls.dial(t.Context(), callee{address: a.address, platform: "chain"}, long)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	liar := &cluster{n: b.Network, self: b.cluster.self}
	liar.self.Name = "c"
	liar.keys.Store(new([][]byte))
	contains(t, fmt.Sprint(greetAs(liar, conn, a)), `is not that of container "c"`)
}

func TestRemovedPartnerIsDroppedWithoutARestart(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	first, second := certified(t, folder, "chain", "a"), certified(t, t.TempDir(), "chain", "b")
	first.patience, second.Trust = short, []string{first.Certificate}
	a := member(t, first)
	b := member(t, second, a)
	if b.spawn("x"); a.living() != 1 {
		t.Fatal("a container was admitted on the gossip's word alone")
	}
	listed := filepath.Join(folder, "b.crt")
	if text, err := os.ReadFile(second.Certificate); err != nil || os.WriteFile(listed, text, 0o600) != nil {
		t.Fatal("cannot copy the certificate", err)
	}
	eventually(t, "admitting a new partner", func() bool { return agrees(a, b) })
	b.ToAddresses(parcel(b.id("x"), a.id("y"), "before"))
	a.expect("before")
	if err := os.Remove(listed); err != nil {
		t.Fatal(err)
	}
	eventually(t, "dropping it", func() bool { return a.living() == 1 && len(a.rowsOf("b")) == 0 })
	b.ToAddresses(parcel(b.id("x"), a.id("y"), "after"))
	b.expectReturn("after")
}

// The policy is asked directly, so that nothing here is ever called.
func TestWhichAddressesMayBeCalled(t *testing.T) {
	t.Parallel()
	cfg := certified(t, t.TempDir(), "p", "")
	store, err := cfg.openTrust()
	if err != nil {
		t.Fatal(err)
	}
	policy := func(local bool, store *certificates, allow ...string) *callPolicy {
		p, err := newCallPolicy(allow, local, store)
		if err != nil {
			t.Fatal(err)
		}
		p.own = netip.Addr.IsLoopback
		p.known = func(ip netip.Addr) bool { return ip.String() == "192.0.2.1" }
		return p
	}
	calls := []struct{ name, url, ip string }{
		{"loopback", "http://localhost:1/acc", "127.0.0.1"},
		{"sender", "http://sender.test/acc", "::ffff:192.0.2.1"},
		{"named", "http://Named.test/acc", "192.0.2.2"},
		{"range", "http://198.51.100.7/acc", "198.51.100.7"},
		{"link-local", "http://trick.test/acc", "fe80::1"},
		{"unspecified", "http://0.0.0.0:1/acc", "0.0.0.0"},
		{"listed", "https://127.0.0.1:1/acc", "127.0.0.1"},
		{"unlisted", "https://other.test/acc", "192.0.2.1"},
	}
	for name, c := range map[string]struct {
		policy *callPolicy
		want   []string
	}{
		"on loopback":  {policy(true, nil), []string{"loopback", "sender", "listed", "unlisted"}},
		"exposed":      {policy(false, nil), []string{"sender", "unlisted"}},
		"with a list":  {policy(false, nil, "named.test", "198.51.100.0/24"), []string{"sender", "named", "range", "unlisted"}},
		"TLS":          {policy(true, store), []string{"listed"}},
		"TLS and list": {policy(false, store, "named.test"), []string{"named", "listed"}},
	} {
		var got []string
		for _, call := range calls {
			address, err := mtp.ParseAddress(call.url)
			if err == nil && c.policy.check(callee{address: address, platform: "p"}, netip.MustParseAddr(call.ip)) == nil {
				got = append(got, call.name)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: may call %v, want %v", name, got, c.want)
		}
	}
}

func TestHostThatWroteToOneContainerMayBeAnsweredByAnother(t *testing.T) {
	t.Parallel()
	a := member(t, Config{Name: "a"})
	b, host := member(t, Config{Name: "b"}, a), netip.MustParseAddr("127.0.0.1")
	if a.hasSent(host) || b.hasSent(host) {
		t.Fatal("a mere connection made a host callable")
	}
	mustPost(t, a, pack(t, parcel(acl.AID{Name: "x@other"}, b.id("y"), "hello")))
	if a.mustSync(); !b.hasSent(host) || len(b.rowsOf("a")) > 0 {
		t.Errorf("b knows the host: %t, and its container holds %v", b.hasSent(host), b.rowsOf("a"))
	}
}

func report(findings []Finding) (text string) {
	for _, f := range findings {
		text += f.Verdict + ": " + f.Detail + "\n"
	}
	return text
}

func TestDoctorShowsOneWayReachability(t *testing.T) {
	t.Parallel()
	keys := keyFile(t, "", trust.NewKey())
	partner := member(t, Config{Platform: "p", GossipKeys: keys})
	cfg := Config{Platform: "p", GossipKeys: keys, Join: []string{partner.cluster.self.Gossip}}
	text := report(Diagnose(t.Context(), cfg, []string{partner.Address()}))
	contains(t, text, `ok: reached container "main"`, "ok: the clocks agree", "ok: the partner reaches this site", "ok: answers by TCP and UDP")
	if strings.Contains(text, "fault") || len(partner.Members()) != 1 {
		t.Errorf("members %v after\n%s", partner.Members(), text)
	}

	hidden := start(t, Config{Platform: "p", Advertise: deadEnd(t)})
	text = report(Diagnose(t.Context(), Config{Platform: "p", Listen: hidden.listener.Addr().String()}, []string{partner.Address(), deadEnd(t), newForeign(t).id.Addresses[0]}))
	contains(t, text, "is running at", "fault: one way only", "fault: cannot be reached from here", "warning: the server answers HTTP")
	contains(t, report(Diagnose(t.Context(), Config{}, []string{hidden.listener.Addr().String()})), "correct its --advertise")
}

func TestDoctorNamesWhoDoesNotTrustWhom(t *testing.T) {
	t.Parallel()
	theirs, ours := certified(t, t.TempDir(), "b", ""), certified(t, t.TempDir(), "a", "")
	partner := start(t, theirs)
	contains(t, report(Diagnose(t.Context(), ours, []string{partner.Address()})), "not among the trusted partners")
	ours.Trust = theirs.Trust
	contains(t, report(Diagnose(t.Context(), ours, []string{partner.Address()})), "does not trust this site's certificate")
	contains(t, report(Diagnose(t.Context(), Config{}, []string{partner.listener.Addr().String()})), "wants TLS")
	theirs.Trust = []string{ours.Certificate}
	contains(t, report(Diagnose(t.Context(), ours, []string{start(t, theirs).Address()})), "ok: the partner reaches this site at https://")
}

func TestDoctorJudgesClocks(t *testing.T) {
	var found findings
	checkClock(&found, "", 3*time.Second, 5*time.Second)
	checkClock(&found, "", -3*time.Second, 0)
	checkClock(&found, "", time.Hour, 0)
	contains(t, report(found), "ok: the clocks agree", "warning: the partner's clock is 3s behind", "fault: the partner's clock is 1h0m0s ahead")
}

func greetAs(c *cluster, conn net.Conn, to *site) error {
	in := bufio.NewReader(conn)
	if err := errors.Join(upgrade(conn, in, to.address), c.greet(conn, to.name)); err != nil {
		return err
	}
	_, _, err := c.readGreeting(conn, in)
	return err
}

func TestDoctorChecksFederatedPartners(t *testing.T) {
	t.Parallel()
	ours, theirs := partners(t, "ours", "theirs")
	partner := start(t, theirs)
	text := report(Diagnose(t.Context(), ours, []string{"theirs=" + partner.Address()}))
	if contains(t, text, "ok: reached", "ok: the partner reaches this site"); strings.Contains(text, "fault") {
		t.Error(text)
	}
	contains(t, report(Diagnose(t.Context(), ours, []string{"misspelt=" + partner.Address()})), `fault: --federate expects platform "misspelt"`)
	// Doctor reaches it under this name, but the container calls only the hosts that a certificate lists.
	unlisted := strings.Replace(partner.Address(), "127.0.0.1", "localhost", 1)
	contains(t, report(Diagnose(t.Context(), ours, []string{"theirs=" + unlisted})), "fault: this site's first message to the partner would fail")
}

func TestDoctorExplainsNAT(t *testing.T) {
	c := partnerCheck{doctor: &doctor{cfg: Config{Listen: "0.0.0.0:7778"}, own: Status{Address: "https://198.51.100.1:443/acc"}}}
	contains(t, c.explainNAT(t.Context(), "198.51.100.1"), "forward 198.51.100.1:443 to 0.0.0.0:7778")
	contains(t, c.explainNAT(t.Context(), "198.51.100.2"), "come from 198.51.100.2", "--advertise")
	if text := c.explainNAT(t.Context(), "127.0.0.1"); text != "" {
		t.Errorf("with no NAT: %s", text)
	}
}
