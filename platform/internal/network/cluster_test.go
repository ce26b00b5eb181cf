package network

import (
	"context"
	"fmt"
	"net"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/platform/trust"
)

func TestNewcomerStartsWithEveryonesEntries(t *testing.T) {
	t.Parallel()
	first := member(t, Config{Name: "c0"})
	sites := []*site{first}
	first.spawn("agent0")
	// More than a crowd, so that both kinds of stream are in use.
	for i := 1; i < maxOnSockets+4; i++ {
		s := member(t, Config{Name: fmt.Sprint("c", i)}, sites[i/2])
		if sites = append(sites, s); !agrees(sites...) {
			t.Fatalf("container %d started before all had each other's entries", i)
		}
		s.spawn(fmt.Sprint("agent", i))
		s.mustSync()
	}
	last, large := sites[len(sites)-1], strings.Repeat("x", 1<<20)
	last.ToContainer("c0", parcel(last.id("x"), first.id("y"), large))
	first.expect(large)
	_, err := tryStart(t, Config{Name: last.name, Join: []string{first.cluster.self.Gossip}})
	contains(t, fmt.Sprint(err), "already taken")

	sites = append(sites, member(t, Config{Name: "apart", sockets: true}, last))
	last.crash()
	if err := first.Close(t.Context()); err != nil {
		t.Error(err)
	}
	sites = slices.DeleteFunc(sites, func(s *site) bool { return s == first || s == last })
	eventually(t, "agreement with one from another process", func() bool { return agrees(sites...) })
}

func TestContainersStartedAtOnceFindEachOther(t *testing.T) {
	t.Parallel()
	sites := make([]*site, 2*maxOnSockets)
	sites[0] = member(t, Config{})
	var starts sync.WaitGroup
	for i := 1; i < len(sites); i++ {
		starts.Go(func() {
			var err error
			if sites[i], err = tryStart(t, Config{Name: fmt.Sprint("c", i), Join: []string{sites[0].cluster.self.Gossip}}); err != nil {
				t.Error(err)
				return
			}
			sites[i].spawn(fmt.Sprint("agent", i))
		})
	}
	starts.Wait()
	for _, s := range sites {
		s.mustSync()
	}
	if !agrees(sites...) {
		t.Error("after a sync of each, the containers still differ")
	}
}

func TestManyEntriesReplicate(t *testing.T) {
	t.Parallel()
	a := member(t, Config{Name: "a"})
	for i := range 100_000 {
		a.spawn(strconv.Itoa(i))
	}
	b := member(t, Config{Name: "b"}, a)
	if b.mustSync(); !agrees(a, b) {
		t.Errorf("the newcomer has %d entries of 100000", len(b.rowsOf("a")))
	}
}

// cabled returns two members whose streams can only go through the cables.
func cabled(t *testing.T, patience time.Duration) (a, b *site, cables [2]*cable) {
	cables = [2]*cable{newCable(t), newCable(t)}
	a = member(t, Config{Name: "a", Advertise: cables[0].url(), patience: patience})
	cables[0].leadTo(a)
	b = member(t, Config{Name: "b", Advertise: cables[1].url(), patience: patience}, a)
	cables[1].leadTo(b)
	eventually(t, "joining", func() bool { return agrees(a, b) })
	return a, b, cables
}

func TestStreamDeliversOnceAndInOrderThroughBrokenConnections(t *testing.T) {
	t.Parallel()
	a, b, cables := cabled(t, 0)
	const count = 5000
	from, padding := a.spawn("sender"), strings.Repeat(" ", 500)
	go func() {
		for i := range count {
			a.ToContainer("b", parcel(from, b.id("x"), strconv.Itoa(i)+padding))
		}
	}()
	for i := range count {
		if p := b.expect(strconv.Itoa(i) + padding); !p.Forwarded {
			t.Fatal("a parcel from the stream may be routed again")
		}
		if _, known := b.Owner(from.Name); !known {
			t.Fatal("a message came before its sender's entry")
		}
		if i%500 == 250 {
			cables[0].set(func() {})
			cables[1].set(func() {})
		}
	}
	a.ToContainer("b", parcel(from, b.id("x"), "last"))
	b.expect("last")
}

func TestPartitionHealsAndRemovedEntriesStayRemoved(t *testing.T) {
	t.Parallel()
	a, b, cables := cabled(t, short)
	from := a.spawn("stays")
	a.spawn("goes")
	a.mustSync()
	for _, c := range cables {
		c.set(func() { c.silent = true })
	}
	a.ToContainer("b", parcel(from, b.id("x"), "lost"))
	a.expectReturn("lost", "container b at "+b.Address(), "cannot be reached")
	eventually(t, "forgetting the other side", func() bool { return len(b.rowsOf("a")) == 0 && b.living() == 1 })
	a.kill("goes")
	a.spawn("new")
	for _, c := range cables {
		c.set(func() { c.silent = false })
	}
	eventually(t, "healing", func() bool { return agrees(a, b) })
	a.reach(b)
}

func TestOneWayReachabilityIsEnoughForAStream(t *testing.T) {
	t.Parallel()
	a := member(t, Config{Name: "a"})
	hidden := member(t, Config{Name: "hidden", Advertise: deadEnd(t)}, a)
	a.ToContainer("hidden", parcel(a.id("x"), hidden.id("y"), "in"))
	hidden.expect("in")
}

func TestMembersStayWhenGossipIsBlocked(t *testing.T) {
	t.Parallel()
	a := member(t, Config{Name: "a", patience: defaultPatience - time.Second})
	b := member(t, Config{Name: "b"}, a)
	b.spawn("x")
	b.cluster.sockets.Close()
	eventually(t, "gossip giving up on b", func() bool {
		a.cluster.mu.RLock()
		defer a.cluster.mu.RUnlock()
		return !a.cluster.byName["b"].aliveInGossip
	})
	b.ToContainer("a", parcel(b.id("x"), a.id("y"), "still here"))
	if a.expect("still here"); !agrees(a, b) {
		t.Error("a member with a working stream was dropped")
	}
}

func TestAnyContainerMayDie(t *testing.T) {
	t.Parallel()
	first := member(t, Config{Name: "first", patience: 2 * short})
	a := member(t, Config{Name: "a", patience: 2 * short}, first)
	b := member(t, Config{Name: "b", patience: 2 * short}, first)
	first.spawn("doomed")
	first.mustSync()
	first.crash()
	from := a.spawn("late")
	a.ToContainer("first", parcel(from, first.id("doomed"), "too late"))
	a.expectReturn("too late", "container first")
	c := member(t, Config{Name: "c"}, first, b)
	eventually(t, "going on without the first", func() bool { return agrees(a, b, c) && len(b.rowsOf("first")) == 0 })
	a.reach(c)
}

func TestRestartOnANewAddressReplacesTheEarlierRun(t *testing.T) {
	t.Parallel()
	a := member(t, Config{Name: "a"})
	b := member(t, Config{Name: "b"}, a)
	b.spawn("earlier")
	b.mustSync()
	b.crash()
	b = member(t, Config{Name: "b"}, a)
	b.spawn("later")
	eventually(t, "the new run taking over", func() bool { return agrees(a, b) })
	a.ToContainer("b", parcel(a.id("x"), b.id("later"), "welcome back"))
	b.expect("welcome back")
}

func TestFirstContainerIsFoundAgainWithoutSeedsOfItsOwn(t *testing.T) {
	t.Parallel()
	way := newCable(t)
	first := member(t, Config{Name: "first", Advertise: way.url()})
	way.leadTo(first)
	b := member(t, Config{Name: "b"}, first)
	first.spawn("earlier")
	first.mustSync()
	first.crash()
	first = member(t, Config{Name: "first", Advertise: way.url()})
	first.spawn("later")
	way.leadTo(first)
	eventually(t, "finding the restarted first container", func() bool { return agrees(first, b) })
}

// lateSeed returns a gossip address that leads nowhere until the function is called.
func lateSeed(t *testing.T) (string, func(*site)) {
	way := newCable(t)
	return way.Addr().String(), func(s *site) { way.set(func() { way.target = s.cluster.self.Gossip }) }
}

func TestSeedThatIsDownAtFirstIsJoinedLater(t *testing.T) {
	t.Parallel()
	seed, open := lateSeed(t)
	early := member(t, Config{Name: "early", Join: []string{seed}})
	early.spawn("x")
	late := member(t, Config{Name: "late"})
	open(late)
	eventually(t, "joining", func() bool { return agrees(early, late) })
}

func TestDuplicateNameIsRefusedAndTheFirstUnharmed(t *testing.T) {
	t.Parallel()
	a := member(t, Config{Name: "a"})
	b := member(t, Config{Name: "b"}, a)
	b.spawn("x")
	for _, seed := range []*site{a, b} {
		_, err := tryStart(t, Config{Name: "B", Join: []string{seed.cluster.self.Gossip}})
		contains(t, fmt.Sprint(err), `"B" is already taken`, b.Address())
	}
	seed, open := lateSeed(t)
	younger := member(t, Config{Name: "b", Join: []string{seed}})
	open(a)
	contains(t, next(t, younger.failed).Error(), "already taken")
	younger.crash()
	if b.mustSync(); len(b.failed) > 0 || !agrees(a, b) {
		t.Error("the first holder of the name was harmed")
	}
}

func TestDuplicateNameIsRefusedWhereGossipLacksItsHolder(t *testing.T) {
	t.Parallel()
	a, b := member(t, Config{Name: "a"}), member(t, Config{Name: "b"})
	address, _ := a.cluster.self.check()
	if err := newPeer(b.cluster, a.cluster.self, address).dial(); err != nil {
		t.Fatal(err)
	}
	b.mustSync()
	_, err := tryStart(t, Config{Name: "b", Join: []string{a.cluster.self.Gossip}})
	contains(t, fmt.Sprint(err), "already taken", b.Address())
}

func TestLeavingDeliversWhatIsQueuedAndIsNoticedAtOnce(t *testing.T) {
	t.Parallel()
	a := member(t, Config{Name: "a", patience: time.Hour})
	b := member(t, Config{Name: "b", patience: time.Hour}, a)
	from, large := b.spawn("x"), strings.Repeat("x", 3<<20)
	b.ToContainer("a", parcel(from, a.id("y"), large))
	for range 2 {
		if err := b.Close(context.Background()); err != nil || len(b.returned) > 0 {
			t.Fatalf("error %v, and %d parcels came back", err, len(b.returned))
		}
	}
	a.expect(large)
	eventually(t, "forgetting b", func() bool { return len(a.rowsOf("b")) == 0 && a.living() == 1 })
	a.ToContainer("b", parcel(a.id("y"), from, "gone"))
	a.expectReturn("gone", "has left")
	b.ToContainer("a", parcel(from, a.id("y"), "closed"))
	b.expectReturn("closed", "closing")
}

func TestStreamRefusesOneMessageAndGoesOn(t *testing.T) {
	t.Parallel()
	a := member(t, Config{Name: "a", MaxMessageBytes: 1000})
	b := member(t, Config{Name: "b", MaxMessageBytes: 9000}, a)
	mine, theirs := b.spawn("mine"), a.spawn("theirs")
	b.ToContainer("a", parcel(mine, theirs, strings.Repeat("x", 10_000)))
	b.expectReturn(strings.Repeat("x", 10_000), "limit of 9000 bytes")
	b.ToContainer("a", parcel(mine, theirs, strings.Repeat("x", 5000)))
	b.ToContainer("a", parcel(theirs, theirs, "forged"))
	b.ToContainer("a", parcel(mine, theirs, "fine"))
	b.expectReturn(strings.Repeat("x", 5000), "limit of 1000 bytes")
	b.expectReturn("forged", "an agent of the receiving container")
	a.expect("fine")
}

func TestFullStreamOutboxTellsTheSender(t *testing.T) {
	t.Parallel()
	way := newCable(t)
	a := member(t, Config{Name: "a", Advertise: way.url()})
	way.leadTo(a)
	b := member(t, Config{Name: "b", Advertise: deadEnd(t), MaxOutbox: 2}, a)
	way.set(func() { way.cut = true })
	for _, content := range []string{"1", "2", "3"} {
		b.ToContainer("a", parcel(b.id("x"), a.id("y"), content))
	}
	b.expectReturn("3", "outbox is full")
	way.set(func() { way.cut = false })
	a.expect("1")
	a.expect("2")
}

func keyFile(t *testing.T, path string, keys ...trust.Key) string {
	t.Helper()
	if path == "" {
		path = filepath.Join(t.TempDir(), "gossip.keys")
	}
	if err := trust.WriteKeys(path, keys); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestOtherPlatformsAndKeysStayApart(t *testing.T) {
	t.Parallel()
	keys := keyFile(t, "", trust.NewKey())
	a := member(t, Config{Name: "a", GossipKeys: keys})
	for name, cfg := range map[string]Config{
		"platform": {Platform: "other", GossipKeys: keys}, "key": {GossipKeys: keyFile(t, "", trust.NewKey())}, "no key": {},
	} {
		cfg.Name = name
		s := member(t, cfg, a)
		// Knowing the container's card is no way round the key.
		address, _ := a.cluster.self.check()
		if err := newPeer(s.cluster, a.cluster.self, address).dial(); err == nil || len(s.Members())+len(a.Members()) != 2 {
			t.Errorf("with another %s: members %v and %v, error %v", name, a.Members(), s.Members(), err)
		}
	}
}

func TestKeyRotationLosesNoMemberAndSurvivesARestart(t *testing.T) {
	t.Parallel()
	old, fresh := trust.NewKey(), trust.NewKey()
	files := []string{keyFile(t, "", old), keyFile(t, "", old)}
	a := member(t, Config{Name: "a", GossipKeys: files[0], patience: 2 * short})
	b := member(t, Config{Name: "b", GossipKeys: files[1], patience: 2 * short}, a)
	for step, keys := range [][]trust.Key{{old, fresh}, {fresh, old}, {fresh}} {
		for i := range files {
			keyFile(t, files[i], keys...)
			c := []*site{a, b}[i].cluster
			eventually(t, "following the file", func() bool {
				held := *c.keys.Load()
				return len(held) == len(keys) && string(held[0]) == string(keys[0])
			})
			if err := b.cluster.gossip.Join(t.Context(), a.cluster.sockets.Address()); err != nil {
				t.Fatalf("step %d, site %d: %v", step, i, err)
			}
			if step == 1 && i == 0 {
				b.crash()
				b = member(t, Config{Name: "b", GossipKeys: files[1], patience: 2 * short}, a)
			}
		}
	}
	eventually(t, "agreement", func() bool { return agrees(a, b) })
	if stale := member(t, Config{Name: "stale", GossipKeys: keyFile(t, "", old)}, a); stale.living() != 1 {
		t.Error("the removed key still lets a container join")
	}
}

func TestBadSettingsAreStartErrors(t *testing.T) {
	t.Parallel()
	busy := member(t, Config{})
	_, port, _ := net.SplitHostPort(busy.listener.Addr().String())
	for want, cfg := range map[string]Config{
		"cannot listen for HTTP-MTP":  {Listen: "127.0.0.1:" + port},
		"cannot listen for gossip":    {Gossip: busy.cluster.self.Gossip},
		"pose as any agent":           {Listen: "0.0.0.0:0"},
		"gossip on 0.0.0.0:0":         {Gossip: "0.0.0.0:0"},
		`"7778" is not HOST:PORT`:     {Listen: "7778"},
		`"seed" is not HOST:PORT`:     {Join: []string{"seed"}},
		"not an HTTP-MTP address":     {Advertise: "iiop://host:1/acc"},
		"gossip has room for 512":     {Gossip: "127.0.0.1:0", Name: strings.Repeat("n", 255), Advertise: "http://localhost/" + strings.Repeat("p", 200)},
		"needs both":                  {Certificate: "site.crt"},
		`cannot allow "example:7778"`: {Allow: []string{"example:7778"}},
		"negative":                    {MaxRate: -1},
	} {
		_, err := tryStart(t, cfg)
		contains(t, fmt.Sprint(err), want)
	}
}
