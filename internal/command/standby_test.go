//go:build unix

package command_test

import (
	"bufio"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/postgrestest"
)

var (
	takeoverRounds = flag.Int("takeovers", 3, "how many rounds of kill -9, SIGSTOP and database crashes the chain in PostgreSQL must survive")
	takeoverLease  = flag.Duration("lease", 4*time.Second, "the lease in those rounds; serve's default is 10s")
)

// loggedProcess is a serve process whose log is kept.
type loggedProcess struct {
	cmd *exec.Cmd

	mu    sync.Mutex
	lines []string
}

func serveLogged(t *testing.T, args ...string) *loggedProcess {
	t.Helper()
	args = append([]string{"serve", "--listen", "127.0.0.1:0", "--admin", "127.0.0.1:0", "--log-format", "json"}, args...)
	p := &loggedProcess{cmd: exec.Command("nephrite", args...)}
	logs, err := p.cmd.StderrPipe()
	if err = errors.Join(err, p.cmd.Start()); err != nil {
		t.Fatal(err)
	}
	go func() {
		for lines := bufio.NewScanner(logs); lines.Scan(); {
			p.mu.Lock()
			p.lines = append(p.lines, lines.Text())
			p.mu.Unlock()
		}
	}()
	t.Cleanup(func() {
		if running := p.cmd.ProcessState == nil; running && t.Failed() {
			t.Logf("the log of %q:\n%s", args, p.log())
		}
		p.kill()
	})
	return p
}

func (p *loggedProcess) kill() { _, _ = p.cmd.Process.Kill(), p.cmd.Wait() } // it may be gone already

func (p *loggedProcess) log() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return strings.Join(p.lines, "\n")
}

// state returns the admin port while the process is ready, and whether it is a standby.
func (p *loggedProcess) state() (console string, standby bool) {
	for line := range strings.Lines(p.log()) {
		var entry struct{ Msg, Console string }
		_ = json.Unmarshal([]byte(line), &entry) // a last error is plain text
		if waits := strings.HasPrefix(entry.Msg, "standing by"); waits || entry.Msg == "ready" || strings.Contains(entry.Msg, "has stopped, and") {
			console, standby = entry.Console, waits
		}
	}
	return console, standby
}

func (p *loggedProcess) await(t *testing.T, what string, holds func(console string, standby bool) bool) string {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if console, standby := p.state(); holds(console, standby) {
			return console
		}
	}
	t.Fatalf("the process is not %s:\n%s", what, p.log())
	return ""
}

func (p *loggedProcess) awaitReady(t *testing.T) (console string) {
	t.Helper()
	return p.await(t, "ready", func(console string, _ bool) bool { return console != "" })
}

func (p *loggedProcess) awaitStandby(t *testing.T) {
	t.Helper()
	p.await(t, "standing by", func(_ string, standby bool) bool { return standby })
}

// reserveGossip returns an address below the ports that the system hands out, so that it stays free while its process is down.
func reserveGossip() string {
	for {
		listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", 10_000+rand.IntN(20_000)))
		if err == nil {
			_ = listener.Close()
			return listener.Addr().String()
		}
	}
}

// standbyChain is the example's chain with its stores in PostgreSQL. Each site has two machines, of which one is the owner.
type standbyChain struct {
	*servedChain
	database *postgrestest.Server
	chance   *rand.Rand
	machines [][2]string
	owners   []*loggedProcess
	// failovers counts each site's, and so tells which of its machines is the owner.
	failovers []int
	slowest   map[syscall.Signal]time.Duration

	mu        sync.Mutex
	placed    map[string]model.Order
	confirmed map[string]*plan.Plan
}

func (c *standbyChain) serveOn(site, machine int) *loggedProcess {
	s := c.sites[site]
	args := []string{"--site", s.files.Dir, "--data", s.data, "--gossip", c.machines[site][machine%2]}
	for other, addresses := range c.machines {
		if other != site {
			args = append(args, "--join", strings.Join(addresses[:], ","))
		}
	}
	return serveLogged(c.t, args...)
}

func (c *standbyChain) place(id, console string) error {
	file, o := *c.files.Orders, c.files.Orders.Orders[0]
	c.mu.Lock()
	o.ID, o.Quantity, o.Latest = id, 2, time.Time{}
	o.Due = o.Due.Add(time.Duration(len(c.placed)/2) * time.Hour)
	if earlier, again := c.placed[id]; again {
		o = earlier
	}
	c.placed[id] = o
	c.mu.Unlock()
	file.Orders = []model.Order{o}
	path := filepath.Join(c.t.TempDir(), "order.xml")
	if err := os.WriteFile(path, file.XML(), 0o600); err != nil {
		return err
	}
	p, err := planFrom("order", path, "--admin", console)
	if err == nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.confirmed[id] = p
	}
	return err
}

func (c *standbyChain) findOwners() {
	for i, s := range c.sites {
		s.Console = c.owners[i].awaitReady(c.t)
	}
}

func (c *standbyChain) knowsItsPartners(s *servedSite) error {
	if parts, err := fetchFrom[[]json.RawMessage](s, "/products"); len(parts) < len(c.sites) {
		return errors.Join(err, fmt.Errorf("%s knows of %d products", s.files.Name, len(parts)))
	}
	return nil
}

// settle waits until the chain takes an order, and returns how long that order took.
func (c *standbyChain) settle(round int) (took time.Duration) {
	c.until(func() error {
		c.findOwners()
		for _, s := range c.sites {
			if err := c.knowsItsPartners(s); err != nil {
				return err
			}
		}
		began := time.Now()
		err := c.place(fmt.Sprint("calm-", round), c.sites[round%2].Console)
		took = time.Since(began)
		return err
	})
	return min(took, 2*time.Second)
}

// during runs a fault while orders are under way, and waits for their answers.
func (c *standbyChain) during(round int, orderTime time.Duration, fault func()) {
	var orders sync.WaitGroup
	for i, s := range c.sites[:2] {
		console := s.Console
		orders.Go(func() { _ = c.place(fmt.Sprint("risky-", round, "-", i), console) }) // it may well fail
	}
	time.Sleep(time.Duration(c.chance.Int64N(int64(2 * orderTime))))
	fault()
	orders.Wait()
}

func (c *standbyChain) failOver(round int, orderTime time.Duration, signal syscall.Signal) {
	site := c.chance.IntN(len(c.sites))
	c.failovers[site]++
	old, standby := c.owners[site], c.serveOn(site, c.failovers[site])
	standby.awaitStandby(c.t)
	c.during(round, orderTime, func() {
		_ = old.cmd.Process.Signal(signal) // if it fails, the standby never takes over
		began := time.Now()
		c.sites[site].Console = standby.awaitReady(c.t)
		c.until(func() error { return c.knowsItsPartners(c.sites[site]) })
		c.slowest[signal] = max(c.slowest[signal], time.Since(began))
		if signal == syscall.SIGSTOP {
			// It wakes with orders half done, and partners that still know it.
			_ = old.cmd.Process.Signal(syscall.SIGCONT)
			old.awaitStandby(c.t)
		}
		old.kill()
	})
	c.owners[site] = standby
}

func (c *standbyChain) crashDatabase(round int, orderTime time.Duration) {
	c.during(round, orderTime, func() {
		c.database.Crash()
		// Some outages are shorter than the lease, and some longer.
		time.Sleep(time.Duration(c.chance.Int64N(int64(*takeoverLease * 3 / 2))))
		c.database.Resume()
	})
}

func TestStandbysLoseNoContractAndBookNothingTwice(t *testing.T) {
	if testing.Short() {
		t.Skip("it waits for leases to run out")
	}
	t.Parallel()
	c := &standbyChain{
		database: postgrestest.Start(t), servedChain: newServedChain(t), chance: rand.New(rand.NewPCG(1, 0)),
		placed: map[string]model.Order{}, confirmed: map[string]*plan.Plan{}, slowest: map[syscall.Signal]time.Duration{},
	}
	c.failovers = make([]int, len(c.sites))
	for _, s := range c.sites {
		s.data = fmt.Sprint(c.database.NewStore(), "&lease=", *takeoverLease)
		c.machines = append(c.machines, [2]string{reserveGossip(), reserveGossip()})
	}
	for site := range c.sites {
		c.owners = append(c.owners, c.serveOn(site, 0))
	}
	for round := range *takeoverRounds {
		began := time.Now()
		switch orderTime := c.settle(round); round % 3 {
		case 0:
			c.failOver(round, orderTime, syscall.SIGKILL)
		case 1:
			c.failOver(round, orderTime, syscall.SIGSTOP)
		default:
			c.crashDatabase(round, orderTime)
		}
		t.Logf("round %d took %v", round, time.Since(began).Round(time.Second))
	}
	c.settle(*takeoverRounds)
	c.until(func() error {
		c.findOwners()
		return c.agree(c.placed, c.confirmed)
	})
	t.Logf("%d rounds: %d of %d orders confirmed; the slowest take-over took %v after kill -9, and %v after SIGSTOP",
		*takeoverRounds, len(c.confirmed), len(c.placed), c.slowest[syscall.SIGKILL], c.slowest[syscall.SIGSTOP])
}

func TestSiteMovesBetweenAFolderAndPostgres(t *testing.T) {
	t.Parallel()
	url := postgrestest.Start(t).NewStore()
	run := func(args ...string) string {
		t.Helper()
		out, err := exec.Command("nephrite", args...).CombinedOutput()
		if err != nil {
			t.Fatalf("%q: %v\n%s", args, err, out)
		}
		return string(out)
	}
	dir := t.TempDir()
	backup, settings := filepath.Join(dir, "site.backup"), filepath.Join(dir, "site.conf")
	site := filepath.Join(chainExample, "wheel-shop")
	files, err := model.ReadSite(site)
	if err != nil {
		t.Fatal(err)
	}
	orders := filepath.Join(dir, "orders.csv")
	due := time.Now().AddDate(0, 0, 14).Format(time.DateTime)
	if err := os.WriteFile(orders, []byte("id,product,quantity,due\nW-1,"+files.Workflows[0].Product+",2,"+due+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	var want string
	for i, data := range []string{filepath.Join(dir, "first"), url, filepath.Join(dir, "second")} {
		if err := os.WriteFile(settings, []byte("data = "+data+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		if i > 0 {
			run("restore", backup, "--config", settings)
		}
		p := serveLogged(t, "--site", site, "--config", settings)
		console := p.awaitReady(t)
		if i == 0 {
			run("order", orders, "--admin", console)
			want = run("orders", "W-1", "--json", "--admin", console)
		}
		if got := run("orders", "W-1", "--json", "--admin", console); got != want {
			t.Errorf("at %s the order is\n%s\nwant\n%s", data, got, want)
		}
		run("backup", backup, "--admin", console)
		if data == url {
			standby := serveLogged(t, "--site", site, "--config", settings)
			standby.awaitStandby(t)
			if err := errors.Join(standby.cmd.Process.Signal(syscall.SIGTERM), standby.cmd.Wait()); err != nil {
				t.Errorf("stopping a standby: %v\n%s", err, standby.log())
			}
		}
		p.kill()
	}
}
