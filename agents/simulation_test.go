package agents_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

var (
	negotiations = flag.Int("negotiations", simulatedByDefault, "how many orders the simulation places")
	firstSeed    = flag.Uint64("seed", 1, "the seed of the simulation's first world")
)

const ordersPerWorld = 10

// simulation has customers at two desks order, quote, confirm, amend, replan and cancel, and suppliers report
// and withdraw, while messages, containers, disks and machines fail at random, and old backups come back.
type simulation struct {
	*chain
	chance *rand.Rand
	faults platformtest.Faults
	// onRestart may damage a site's store before its agents start.
	onRestart func(site string)

	// repairs has the operators reconcile at the end, if they have restored a backup.
	repairs bool

	backups  map[string]backup
	restored bool
	found    []string

	mu        sync.Mutex
	desks     map[string]*agents.Desk
	running   map[string]*agents.Site // for the customers' goroutines
	delayed   bool                    // two runs that are reported late could overlap with no plan at fault
	amended   map[string][]int        // the quantities that an order may have
	placed    map[string]model.Order
	confirmed map[string]bool // the customer was told "contracted", and has not asked to cancel
	cancelled map[string]bool // the customer was told "cancelled"
	tally     map[string]int
}

var deskContainers = []string{customer, "wheels"}

// simulate runs one world, and returns the broken promises.
func simulate(t *testing.T, seed uint64, tally map[string]int, plant func(*simulation)) (found []string) {
	files := withLab(withRival(diamond()))
	files.Orders.Start = hour(24) // so that no work begins while the world runs
	runChain(t, files, func(_ *testing.T, c *chain) {
		s := &simulation{
			chain: c, chance: rand.New(rand.NewPCG(seed, 0)), onRestart: func(string) {}, tally: tally,
			repairs: true, backups: map[string]backup{}, running: maps.Clone(c.sites), amended: map[string][]int{}, desks: map[string]*agents.Desk{customer: c.desk},
			placed: map[string]model.Order{}, confirmed: map[string]bool{}, cancelled: map[string]bool{},
		}
		s.startDesk("wheels")
		s.faults = platformtest.Faults{
			Loss: 0.1 * s.chance.Float64(), Repeat: 0.2 * s.chance.Float64(),
			Delay: 10 * time.Millisecond, Jitter: 200 * time.Millisecond, BetweenContainers: true, Seed: seed,
		}
		s.SetFaults(s.faults)
		plant(s)
		s.run()
		found = s.found
	})
	return found
}

func (s *simulation) run() {
	var customers sync.WaitGroup
	for n := range ordersPerWorld {
		own := rand.New(rand.NewPCG(s.chance.Uint64(), 0))
		customers.Go(func() { s.customer(fmt.Sprint("O", n), own) })
	}
	for end := time.Now().Add(4 * time.Minute); time.Now().Before(end); {
		time.Sleep(between(s.chance, 0, 40*time.Second))
		s.mishap()
		s.checkCapacity()
	}
	customers.Wait()
	time.Sleep(20 * time.Minute)
	s.SetFaults(s.withoutLoss())
	// A repair at one site can bring the next difference to light.
	for round := 0; s.restored && s.repairs && round < 3; round++ {
		for _, site := range s.sites {
			_, err := site.Reconcile(s.t.Context(), true)
			must(s.t, err)
		}
		time.Sleep(2 * time.Minute)
	}
	s.checkCapacity()
	s.checkAgreement()
}

// withoutLoss lets the last comparison through, and leaves a planted fault in place.
func (s *simulation) withoutLoss() platformtest.Faults {
	if s.faults.Only == nil {
		s.faults.Loss = 0
	}
	return s.faults
}

func between(chance *rand.Rand, least, most time.Duration) time.Duration {
	return least + time.Duration(chance.Int64N(int64(most-least)))
}

// mishap lets one thing go wrong for a while. Two containers may be down at once, and some outlast the leases.
func (s *simulation) mishap() {
	names := append(slices.Sorted(maps.Keys(s.sites)), customer)
	s.chance.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	victims := names[:1+s.chance.IntN(2)]
	lasts := between(s.chance, 0, 4*time.Second)
	if s.chance.IntN(12) == 0 {
		lasts = between(s.chance, 10*time.Second, 2*time.Minute)
	}
	switch kind := s.chance.IntN(10); {
	case kind < 5:
		s.count("crashes")
		for _, name := range victims {
			old := s.backups[name]
			if old == nil && !slices.Contains(deskContainers, name) {
				s.backups[name] = s.backUp(name)
			}
			s.Crash(name)
			if old != nil && s.chance.IntN(2) == 0 {
				s.count("restores")
				s.restore(name, old)
				s.restored = true
			}
		}
		time.Sleep(lasts)
		for _, name := range victims {
			if name != customer {
				s.onRestart(name)
				s.start(name)
				s.with(func() { s.running[name] = s.sites[name] })
			}
			if slices.Contains(deskContainers, name) {
				s.startDesk(name)
			}
		}
	case kind < 8:
		s.count("partitions")
		s.Partition(victims...)
		time.Sleep(lasts)
		s.Heal()
	case kind < 9:
		s.count("full disks")
		s.FailWrites(victims[0], errors.New("no space left on device"))
		time.Sleep(lasts)
		s.FailWrites(victims[0], nil)
	default:
		s.count("breakdowns")
		from := float64(25 + s.chance.IntN(30))
		_, err := s.sites["frames"].ReportDown(s.t.Context(), "R-frames", agents.Outage{From: hour(from), To: hour(from + 4)})
		must(s.t, err)
	}
}

func (s *simulation) startDesk(container string) {
	desk, err := agents.StartDesk(s.t.Context(), s.Container(container), container)
	must(s.t, err)
	s.with(func() { s.desks[container] = desk })
}

func (s *simulation) with(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

func (s *simulation) count(what string) { s.with(func() { s.tally[what]++ }) }

// customer is the life of one order.
func (s *simulation) customer(id string, chance *rand.Rand) {
	container := deskContainers[chance.IntN(len(deskContainers))]
	desk := func() (d *agents.Desk) {
		s.with(func() { d = s.desks[container] })
		return d
	}
	orders := ordersLike(s.files, func(o *model.Order) { o.Quantity, o.Due = 1+chance.IntN(2), hour(float64(28+chance.IntN(30))) }, id)
	s.with(func() { s.placed[id] = orders.Orders[0] })
	time.Sleep(between(chance, 0, 4*time.Minute))

	ctx, cancel := context.WithCancel(s.t.Context())
	defer cancel()
	if chance.IntN(10) == 0 {
		defer time.AfterFunc(between(chance, 0, 15*time.Second), cancel).Stop()
	}
	var p *plan.Plan
	var err error
	if chance.IntN(3) > 0 {
		p, err = desk().Place(ctx, orders)
	} else if p, err = desk().Quote(ctx, orders, between(chance, 20*time.Second, 3*time.Minute)); err == nil && !p.Refused() && chance.IntN(4) > 0 {
		time.Sleep(between(chance, 0, 30*time.Second))
		p, err = desk().Confirm(s.t.Context(), id)
	}
	if err != nil {
		s.count("ended in an error")
		return
	}
	s.count(string(p.Orders[0].Status))
	if p.Orders[0].Status == plan.Contracted && chance.IntN(4) > 0 {
		s.with(func() { s.confirmed[id] = true })
		time.Sleep(between(chance, 0, time.Minute))
		s.change(p.Orders[0], desk(), chance)
	} else if p.Orders[0].Status == plan.Contracted {
		time.Sleep(between(chance, 0, time.Minute))
		_, err := desk().Cancel(s.t.Context(), id)
		s.with(func() { s.cancelled[id] = err == nil })
	}
}

// change lets one thing happen to a contracted order. It may fail, as any call may.
func (s *simulation) change(o plan.Order, desk *agents.Desk, chance *rand.Rand) {
	var frames, bikes *agents.Site
	s.with(func() { frames, bikes = s.running["frames"], s.running["bikes"] })
	ctx, last := s.t.Context(), o.Runs[len(o.Runs)-1]
	var err error
	what := []string{"amendments", "replannings", "reports", "releases"}[chance.IntN(4)]
	switch what {
	case "amendments":
		_, err = desk.Amend(ctx, o.ID, agents.Amendment{Quantity: o.Quantity + 1})
		s.with(func() {
			if s.amended[o.ID] = []int{o.Quantity + 1}; err != nil {
				s.amended[o.ID] = []int{o.Quantity, o.Quantity + 1}
			}
			if errors.Is(err, agents.ErrRefused) {
				delete(s.amended, o.ID)
			}
		})
	case "replannings":
		_, err = desk.Replan(ctx)
	case "reports":
		first := false
		s.with(func() { first, s.delayed = !s.delayed, true })
		if !first {
			return
		}
		_, err = bikes.Report(ctx, plan.Feedback{Subject: last.ID, Event: plan.Started, At: last.Start.Add(20 * time.Hour)})
	case "releases":
		_, err = frames.Release(ctx, o.ID, agents.Withdrawal{})
	}
	if err == nil {
		s.count(what)
	}
}

func (s *simulation) fault(format string, args ...any) {
	s.found = append(s.found, fmt.Sprintf(format, args...))
}

func (s *simulation) checkCapacity() {
	for name, site := range s.sites {
		for _, r := range site.Model().Resources {
			// An order that is being planned again has two plans for a moment, and counts with its latest.
			bookings, latest := s.calendar(name, r.Name).Bookings, map[string]int{}
			for _, b := range bookings {
				if !b.Held {
					latest[b.Order] = max(latest[b.Order], b.Revision)
				}
			}
			load, counted := map[int64]int{}, map[string]bool{} // every run takes one hour of the same grid
			for _, b := range bookings {
				if !b.Reported && b.Revision == latest[b.Order] && (b.ID == "" || !counted[b.ID]) {
					load[b.Start.Unix()] += b.Quantity
					counted[b.ID] = true
				}
			}
			if most := slices.Max(append(slices.Collect(maps.Values(load)), 0)); most > r.Units {
				s.fault("double booking: %s has %d units at once", r.Name, most)
			}
		}
	}
}

// checkAgreement compares what the desks, both sides of each contract and the resources have on record.
func (s *simulation) checkAgreement() { //nolint:gocognit // a list of invariants over the same records
	whole, file := &plan.Plan{Start: s.files.Orders.Start, PeriodSeconds: 3600}, ordersLike(s.files, nil)
	balance := map[string]int{}
	for _, desk := range s.desks {
		for _, listed := range ordersOf(desk) {
			if listed.Status == plan.Quoted {
				s.fault("hold left behind: %s is still quoted", listed.ID)
			}
			if listed.Status != plan.Contracted {
				continue
			}
			if delete(s.confirmed, listed.ID); s.cancelled[listed.ID] {
				s.fault("half-made chain: %s was cancelled, and is contracted", listed.ID)
			}
			p, err := desk.Get(context.Background(), listed.ID)
			must(s.t, err)
			wanted := s.placed[listed.ID]
			if slices.Contains(s.amended[listed.ID], listed.Quantity) {
				wanted.Quantity = listed.Quantity
			} else if len(s.amended[listed.ID]) > 0 || listed.Quantity != wanted.Quantity {
				s.fault("reversed outcome: %s has %d units", listed.ID, listed.Quantity)
			}
			if listed.AtRisk {
				s.fault("half-made chain: %s is still at risk: %s, after %+v", listed.ID, listed.Risk, listed.Changes)
			}
			whole.Orders, file.Orders = append(whole.Orders, p.Orders[0]), append(file.Orders, wanted)
			expect(balance, p.Orders[0])
		}
	}
	for id := range s.confirmed {
		s.fault("half-made chain: %s was confirmed, and is gone", id)
	}
	if _, err := plan.Verify(&model.Case{Sites: s.files.Sites, Orders: file}, whole); err != nil && len(file.Orders) > 0 {
		s.fault("double booking or a broken plan: %v", err)
	}
	for name, site := range s.sites {
		result, err := site.Reconcile(s.t.Context(), false)
		if must(s.t, err); len(result.Differences) > 0 {
			s.fault("differing books: %s finds %v", name, result.Differences)
		}
		for _, c := range contractsOf(site) {
			if balance[contractKey(name, c.Order, c.Contract)]--; c.Held {
				s.fault("hold left behind: %s at %s", c.Order, name)
			}
		}
		for _, r := range site.Model().Resources {
			for _, b := range s.calendar(name, r.Name).Bookings {
				if !b.Surplus {
					balance[runKey(b.Order, b.Run)] -= b.Quantity
				}
			}
		}
	}
	for key, n := range balance {
		if n > 0 {
			s.fault("half-made chain: the sites lack %s", key)
		} else if n < 0 {
			s.fault("hold left behind: no order stands on %s", key)
		}
	}
}

// expect adds what the sites must have on record for a contracted order.
func expect(balance map[string]int, o plan.Order) {
	for _, r := range o.Runs {
		balance[runKey(o.ID, r)] += r.Quantity
	}
	for _, c := range o.Contracts {
		if balance[contractKey(c.SellerSite, o.ID, c)]++; c.BuyerSite != "" && c.BuyerSite != c.SellerSite {
			balance[contractKey(c.BuyerSite, o.ID, c)]++
		}
	}
}

func contractKey(site, order string, c plan.Contract) string {
	return fmt.Sprintf("%s: %s buys %d from %s for %s (%s)", site, c.Buyer, c.Quantity, c.Seller, order, c.ID)
}

// The seed fixes what goes wrong and when. The order of simultaneous events is the scheduler's.
func TestSimulation(t *testing.T) {
	tally := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+uint64(*negotiations/ordersPerWorld); seed++ {
		for _, fault := range simulate(t, seed, tally, func(*simulation) {}) {
			t.Errorf("-seed %d: %s", seed, fault)
		}
	}
	t.Log(tally)
	if tally[string(plan.Contracted)] < *negotiations/10 {
		t.Errorf("too few orders were contracted to show anything: %v", tally)
	}
}

func TestSimulationCatchesPlantedFaults(t *testing.T) {
	for want, plant := range map[string]func(*simulation){
		// As if resources confirmed before their contracts were on disk.
		"half-made chain": func(s *simulation) {
			s.repairs = false
			s.onRestart = func(site string) {
				forgetful, err := s.Container(site).Attach(site + "." + s.site(site).Resources[0].Name)
				must(s.t, err)
				records, err := forgetful.Store().List("multilevel/")
				for _, r := range records {
					err = errors.Join(err, forgetful.Store().Delete(r.Key))
				}
				forgetful.Stop()
				must(s.t, errors.Join(err, forgetful.Wait(context.Background())))
			}
		},
		// As if buyers did not pass a cancellation on.
		"hold left behind": func(s *simulation) {
			s.faults = platformtest.Faults{Loss: 1, Only: acl.ByAct(acl.Cancel), BetweenContainers: true}
			s.SetFaults(s.faults)
			s.repairs = false
		},
		// As if nobody repaired the books after a restore.
		"differing books": func(s *simulation) {
			s.repairs = false
			for _, name := range []string{"bikes", "mill", "lab"} {
				s.backups[name] = s.backUp(name)
			}
		},
	} {
		caught := false
		for seed := uint64(1); seed <= 20 && !caught; seed++ {
			caught = slices.ContainsFunc(simulate(t, seed, map[string]int{}, plant), func(fault string) bool { return strings.HasPrefix(fault, want) })
		}
		if !caught {
			t.Errorf("the simulation missed the planted fault %q", want)
		}
	}
}
