package agents_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/internal/solve/search"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/agents/schedule"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

var (
	negotiations = flag.Int("negotiations", simulatedByDefault, "how many orders the simulation places")
	firstSeed    = flag.Uint64("seed", 1, "the seed of the simulation's first world")
	story        = flag.Bool("story", false, "log all that happens in the simulation")
)

const (
	ordersPerWorld = 10
	// troubleLasts is how long orders come and things go wrong.
	troubleLasts = 4 * time.Minute
	// directSeller is the site that the desks buy from.
	directSeller = "bikes"
)

// A desk runs alone, one beside a supplier, and one beside the site that it buys from.
var deskContainers = []string{customer, "wheels", directSeller}

// simulation has customers at two desks order, quote, confirm, amend, replan and cancel, and suppliers report
// and withdraw, while messages, containers, disks and machines fail at random, and old backups come back.
type simulation struct {
	*chain
	chance *rand.Rand
	faults platformtest.Faults
	// onRestart may damage a container's store before its agents start.
	onRestart func(container string)
	// target, if set, is a container whose crash is the only mishap. It is then restored if it has a backup.
	target string
	// repairs has the operators reconcile, if they have restored a backup.
	repairs bool

	backups  map[string]backup
	restored map[string]bool // by container
	found    []string

	mu      sync.Mutex
	desks   map[string]*agents.Desk
	running map[string]*agents.Site // for the customers' goroutines
	orders  []*simulatedOrder
	delayed bool // two runs that are reported late could overlap with no plan at fault
	tally   map[string]int
}

func init() { agents.RegisterSolver("hasty", schedule.SolverFunc(solveHastily)) }

// solveHastily takes the first feasible plan. The simulation is about the books, and a search would be half its time.
func solveHastily(ctx context.Context, p *schedule.Problem) (*schedule.Solution, error) {
	unsearched := *p
	unsearched.Effort = 0
	return search.Solver{}.Solve(ctx, &unsearched)
}

// simulatedChain has rivals, a resource that three sites share, a part that only stock
// can give, and one that is made once its stock is gone.
func simulatedChain() *model.Case {
	files := withLab(withRival(diamond()))
	files.Orders.Start = hour(24) // so that no work begins while the world runs
	for _, site := range files.Sites {
		site.Effort = 0.001
		switch site.Name {
		case directSeller:
			site.Solver = "hasty"
			site.Stock = []model.Stock{{Part: "bell", Quantity: 12}}
			w := site.Workflows[0]
			w.Inputs = append(w.Inputs, model.Input{Part: "bell", Quantity: 1, Operations: []string{w.Operations[0].Name}})
		case "mill":
			site.Solver = "hasty"
			site.Stock = []model.Stock{{Part: "steel", Quantity: 5}}
		}
	}
	return files
}

// simulate runs one world, and returns the broken promises.
func simulate(t *testing.T, seed uint64, tally map[string]int, plant func(*simulation)) (found []string) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		s := &simulation{
			chain:  &chain{World: w, t: t, files: simulatedChain(), sites: map[string]*agents.Site{}},
			chance: rand.New(rand.NewPCG(seed, 0)), onRestart: func(string) {}, repairs: true,
			backups: map[string]backup{}, restored: map[string]bool{},
			desks: map[string]*agents.Desk{}, running: map[string]*agents.Site{}, tally: tally,
		}
		for _, name := range s.containers() {
			if !*story {
				w.Start(platform.Config{Name: name, Logger: slog.New(slog.DiscardHandler)})
			}
			s.startContainer(name)
		}
		s.faults = platformtest.Faults{
			Loss: 0.1 * s.chance.Float64(), Repeat: 0.2 * s.chance.Float64(),
			Delay: 10 * time.Millisecond, Jitter: 200 * time.Millisecond, BetweenContainers: true, Seed: seed,
		}
		s.SetFaults(s.faults)
		plant(s)
		s.run()
		found = s.found
	}, services...)
	return found
}

func (s *simulation) containers() []string {
	names := []string{customer}
	for _, site := range s.files.Sites {
		names = append(names, site.Name)
	}
	return names
}

func (s *simulation) startContainer(name string) {
	if name != customer {
		s.start(name)
		s.with(func() { s.running[name] = s.sites[name] })
	}
	if slices.Contains(deskContainers, name) {
		desk, err := agents.StartDesk(s.t.Context(), s.Container(name), name)
		must(s.t, err)
		s.with(func() { s.desks[name] = desk })
	}
}

func (s *simulation) run() {
	var customers sync.WaitGroup
	for n := range ordersPerWorld {
		o := newSimulatedOrder(s, fmt.Sprint("O", n))
		s.orders = append(s.orders, o)
		customers.Go(o.live)
	}
	for end := time.Now().Add(troubleLasts); time.Now().Before(end); {
		time.Sleep(between(s.chance, 0, 40*time.Second))
		s.mishap()
		s.checkCapacity()
	}
	customers.Wait()
	time.Sleep(5 * time.Minute)
	if s.faults.Only == nil { // a planted fault stays
		s.SetFaults(platformtest.Faults{})
	}
	time.Sleep(20 * time.Minute)
	s.checkNoticed()
	// A repair at one site can bring the next difference to light.
	const mostRepairs = 3
	for round := 0; s.repairs && len(s.restored) > 0 && round < mostRepairs && s.repair(); round++ {
		time.Sleep(10 * time.Minute)
	}
	s.cancelUnmakeable()
	s.checkCapacity()
	s.checkAgreement()
}

// cancelUnmakeable gives up the orders whose bells a restored site has sold again, since no plan can bring those back.
func (s *simulation) cancelUnmakeable() {
	if !s.restored[directSeller] {
		return
	}
	levels, err := s.sites[directSeller].Stock(s.t.Context())
	must(s.t, err)
	bells := levels[slices.IndexFunc(levels, func(l plan.StockLevel) bool { return l.Part == "bell" })].Final
	for _, o := range s.orders {
		p, err := o.ownDesk().Get(s.t.Context(), o.id())
		if err == nil && p.Orders[0].Risk == directSeller+" has no record of its contract" && float64(p.Orders[0].Quantity) > bells {
			must(s.t, o.cancel(p.Orders[0]))
			s.count("given up for lost stock")
			time.Sleep(time.Minute)
		}
	}
}

// repair reports whether any site had something to repair.
func (s *simulation) repair() (needed bool) {
	for _, name := range slices.Sorted(maps.Keys(s.sites)) {
		if len(s.sites[name].Reconciled().Differences) > 0 {
			result, err := s.sites[name].Reconcile(s.t.Context(), true)
			s.tell("%s repairs: %+v, %v", name, result, err)
			s.count("repairs")
			needed = true
		}
	}
	return needed
}

func between(chance *rand.Rand, least, most time.Duration) time.Duration {
	return least + time.Duration(chance.Int64N(int64(most-least)))
}

// mishap lets one thing go wrong for a while. Two containers may be down at once, and some outlast the leases.
func (s *simulation) mishap() {
	names := s.containers()
	s.chance.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	victims := names[:1+s.chance.IntN(2)]
	lasts := between(s.chance, 0, 4*time.Second)
	if s.chance.IntN(12) == 0 {
		lasts = between(s.chance, 10*time.Second, 2*time.Minute)
	}
	if s.target != "" {
		if s.chance.IntN(3) == 0 {
			s.crash([]string{s.target}, lasts)
		}
		return
	}
	s.Settle() // a backup is of one moment
	for _, name := range names[len(names)/2:] {
		s.backups[name] = s.backUp(name)
		s.tell("%s is backed up", name)
	}
	switch kind := s.chance.IntN(11); {
	case kind < 5:
		s.crash(victims, lasts)
	case kind < 8:
		s.count("partitions")
		s.tell("%v are cut off for %v", victims, lasts)
		s.Partition(victims...)
		time.Sleep(lasts)
		s.Heal()
	case kind < 9:
		s.count("full disks")
		s.tell("the disk of %s is full for %v", victims[0], lasts)
		s.FailWrites(victims[0], errors.New("no space left on device"))
		time.Sleep(lasts)
		s.FailWrites(victims[0], nil)
	case kind < 10:
		s.count("breakdowns")
		from := float64(25 + s.chance.IntN(30))
		s.tell("R-frames is down from %v", hour(from))
		_, err := s.sites["frames"].ReportDown(s.t.Context(), "R-frames", agents.Outage{From: hour(from), To: hour(from + 4)})
		must(s.t, err)
	case s.repairs:
		s.repair()
	}
}

func (s *simulation) crash(victims []string, lasts time.Duration) {
	s.count("crashes")
	s.tell("%v crash for %v", victims, lasts)
	sold := map[string][]agents.Contract{}
	for _, name := range []string{directSeller, "wheels"} {
		sold[name] = contractsOf(s.sites[name])
	}
	for _, name := range victims {
		s.Crash(name)
		if s.backups[name] == nil || s.target == "" && s.chance.IntN(3) > 0 {
			continue
		}
		s.tell("%s is restored", name)
		s.restore(name, s.backups[name])
		s.restored[name] = true
		if slices.Contains(deskContainers, name) {
			s.count("restored desks")
		} else {
			s.count("restored sites")
		}
		for _, o := range s.orders {
			o.noteRestore(name, sold)
		}
	}
	time.Sleep(lasts)
	for _, name := range victims {
		s.onRestart(name)
		s.startContainer(name)
	}
}

func (s *simulation) with(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

func (s *simulation) count(what string) { s.with(func() { s.tally[what]++ }) }

func (s *simulation) tell(format string, args ...any) {
	if *story {
		s.t.Logf("%s %s", time.Now().Format("15:04:05.000"), fmt.Sprintf(format, args...))
	}
}

// The seed fixes what goes wrong and when. The order of simultaneous events is the scheduler's.
func TestSimulation(t *testing.T) {
	tally := map[string]int{}
	var mu sync.Mutex
	for seed := *firstSeed; seed < *firstSeed+uint64(*negotiations/ordersPerWorld); seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			own := map[string]int{}
			for _, fault := range simulate(t, seed, own, func(*simulation) {}) {
				t.Error(fault)
			}
			mu.Lock()
			defer mu.Unlock()
			for what, count := range own {
				tally[what] += count
			}
		})
	}
	t.Cleanup(func() {
		t.Log(tally)
		if tally[string(plan.Contracted)] < *negotiations/10 {
			t.Errorf("too few orders were contracted to show anything: %v", tally)
		}
	})
}

// wipe deletes an agent's records before its container starts it.
func (s *simulation) wipe(container, agent, prefix string) {
	forgetful, err := s.Container(container).Attach(agent)
	must(s.t, err)
	records, err := forgetful.Store().List(prefix)
	for _, r := range records {
		err = errors.Join(err, forgetful.Store().Delete(r.Key))
	}
	forgetful.Stop()
	must(s.t, errors.Join(err, forgetful.Wait(context.Background())))
}

func TestSimulationCatchesPlantedFaults(t *testing.T) {
	for want, plant := range map[string]func(*simulation){
		// As if resources confirmed before their contracts were on disk.
		"half-made chain": func(s *simulation) {
			s.target = "lab"
			s.onRestart = func(name string) { s.wipe(name, "lab.Rig", "multilevel/") }
		},
		// As if an inventory did.
		"stock": func(s *simulation) {
			s.target = "mill"
			s.onRestart = func(name string) { s.wipe(name, "mill.inventory~", "multilevel/") }
		},
		// As if buyers did not pass a cancellation on.
		"hold left behind": func(s *simulation) {
			s.faults = platformtest.Faults{Loss: 1, Only: acl.ByAct(acl.Cancel), BetweenContainers: true}
			s.SetFaults(s.faults)
		},
		// As if nobody repaired the books after a restore.
		"differing books": func(s *simulation) {
			s.target = "lab"
			s.backups["lab"] = s.backUp("lab")
			s.repairs = false
		},
		// As if a restored desk could not read its receipts.
		"reversed outcome": func(s *simulation) {
			s.target = customer
			s.backups[customer] = s.backUp(customer)
			s.onRestart = func(name string) { s.wipe(name, name+".orders", "seal") }
		},
	} {
		if racing && want != "reversed outcome" {
			continue
		}
		const mostWorlds = 20
		caught := false
		for seed := uint64(1); seed <= mostWorlds && !caught; seed++ {
			caught = slices.ContainsFunc(simulate(t, seed, map[string]int{}, plant), func(fault string) bool { return strings.HasPrefix(fault, want) })
			t.Logf("%s, seed %d: caught %v", want, seed, caught)
		}
		if !caught {
			t.Errorf("the simulation missed the planted fault %q", want)
		}
	}
}
