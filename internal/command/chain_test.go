package command_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

var killRounds = flag.Int("kills", 4, "how many rounds of kill -9 the served chain must survive")

const chainExample = "../../examples/three-companies"

// servedSite is a serve process that can be killed and started again, on new ports.
type servedSite struct {
	files *model.Site
	data  string
	cmd   *exec.Cmd
	// These come from its log.
	Msg, Address, Gossip, Console string
}

// servedChain has a process for each site of the example. The first makes the product.
type servedChain struct {
	t     *testing.T
	files *model.Case
	sites []*servedSite
}

func newServedChain(t *testing.T) *servedChain {
	files, err := model.ReadCase(chainExample)
	if err != nil {
		t.Fatal(err)
	}
	c := &servedChain{t: t, files: files}
	for _, s := range files.Sites {
		c.sites = append(c.sites, &servedSite{files: s, data: t.TempDir()})
	}
	t.Cleanup(func() {
		for _, s := range c.sites {
			s.kill()
		}
	})
	return c
}

func (c *servedChain) start(s *servedSite, args ...string) {
	c.t.Helper()
	args = append([]string{"serve", "--data", s.data, "--listen", "127.0.0.1:0", "--admin", "127.0.0.1:0", "--log-format", "json"}, args...)
	if s.files.Dir == "" {
		args = append(args, "--name", s.files.Name)
	} else {
		args = append(args, "--site", s.files.Dir)
	}
	cmd := exec.Command("nephrite", args...)
	logs, err := cmd.StderrPipe()
	if err = errors.Join(err, cmd.Start()); err != nil {
		c.t.Fatal(err)
	}
	s.cmd = cmd
	var seen strings.Builder
	for lines := bufio.NewScanner(logs); lines.Scan(); seen.WriteString(lines.Text() + "\n") {
		if json.Unmarshal(lines.Bytes(), s) == nil && s.Msg == "ready" {
			go io.Copy(io.Discard, logs) //nolint:errcheck // it ends with the process
			return
		}
	}
	c.t.Fatalf("%s did not start:\n%s", s.files.Name, seen.String())
}

// join starts a site on the platform of those that run.
func (c *servedChain) join(s *servedSite) {
	c.t.Helper()
	args := []string{"--gossip", "127.0.0.1:0"}
	for _, other := range c.sites {
		if other.cmd != nil {
			args = append(args, "--join", other.Gossip)
		}
	}
	c.start(s, args...)
}

func (s *servedSite) kill() {
	if s.cmd != nil {
		_, _ = s.cmd.Process.Kill(), s.cmd.Wait() // it was killed
		s.cmd, s.Msg = nil, ""
	}
}

func fetchFrom[T any](s *servedSite, path string) (v T, err error) {
	response, err := http.Get(strings.TrimSuffix(s.Console, "/") + "/api/v1" + path)
	if err != nil {
		return v, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return v, fmt.Errorf("%s: %s", path, response.Status)
	}
	return v, json.NewDecoder(response.Body).Decode(&v)
}

func (c *servedChain) until(settled func() error) {
	c.t.Helper()
	// A hold whose buyer stays silent takes a minute and a half to end.
	for deadline := time.Now().Add(4 * time.Minute); ; time.Sleep(50 * time.Millisecond) {
		if err := settled(); err == nil {
			return
		} else if time.Now().After(deadline) {
			c.t.Fatal(err)
		}
	}
}

func (c *servedChain) awaitProducts() {
	c.t.Helper()
	for _, s := range c.sites {
		c.until(func() error {
			if parts, err := fetchFrom[[]json.RawMessage](s, "/products"); len(parts) < len(c.sites) {
				return errors.Join(err, fmt.Errorf("%s knows of %d products", s.files.Name, len(parts)))
			}
			return nil
		})
	}
}

func planFrom(args ...string) (*plan.Plan, error) {
	out, err := exec.Command("nephrite", append(args, "--json")...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return nil, fmt.Errorf("%w: %s%.400s", err, exit.Stderr, out)
	}
	return plan.Read("the output", bytes.NewReader(out))
}

func TestServedSitesMakeThePlanOfThePlanCommand(t *testing.T) {
	t.Parallel()
	want, err := planFrom("plan", chainExample)
	if err != nil {
		t.Fatal(err)
	}
	for name, start := range map[string]func(*servedChain){
		"joined by gossip": func(c *servedChain) {
			for _, s := range c.sites {
				c.join(s)
			}
		},
		"with federated directories": func(c *servedChain) {
			var partners []string
			for _, s := range slices.Backward(c.sites) {
				c.start(s, append([]string{"--platform", s.files.Name}, partners...)...)
				partners = append(partners, "--federate", s.files.Name+"="+s.Address)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := newServedChain(t)
			start(c)
			c.awaitProducts()
			got, err := planFrom("order", filepath.Join(chainExample, "orders.xml"), "--admin", c.sites[0].Console)
			if err == nil {
				_, err = plan.Verify(c.files, got)
			}
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(want.Orders[0].Runs, got.Orders[0].Runs, cmpopts.IgnoreFields(plan.Run{}, "ID")); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestConfirmedContractsSurviveKill9(t *testing.T) {
	t.Parallel()
	c := newServedChain(t)
	for _, s := range c.sites {
		c.join(s)
	}
	chance := rand.New(rand.NewPCG(1, 0))
	var mu sync.Mutex
	placed, confirmed := map[string]model.Order{}, map[string]*plan.Plan{}
	changes := map[string]func() error{}
	dir, interrupted, took := t.TempDir(), 0, time.Duration(0)
	place := func(id, admin string) {
		file, o := *c.files.Orders, c.files.Orders.Orders[0]
		mu.Lock()
		o.ID, o.Quantity, o.Latest, o.Due = id, 2, time.Time{}, o.Due.Add(time.Duration(len(placed)/2)*time.Hour)
		file.Orders, placed[id] = []model.Order{o}, o
		mu.Unlock()
		path := filepath.Join(dir, id+".xml")
		if err := os.WriteFile(path, file.XML(), 0o600); err != nil {
			t.Error(err)
		}
		p, err := planFrom("order", path, "--admin", admin)
		mu.Lock()
		defer mu.Unlock()
		if err == nil {
			confirmed[id] = p
		} else {
			interrupted++
		}
	}
	for round := range *killRounds {
		c.awaitProducts()
		// An undisturbed order shows that the chain works, and how long the next ones will be at risk.
		began := time.Now()
		id := fmt.Sprint("calm-", round)
		desk := c.sites[chance.IntN(len(c.sites))]
		home := desk.Console
		if place(id, home); confirmed[id] == nil {
			t.Fatalf("round %d: an order failed with every site running", round)
		}
		took = min(time.Since(began), 2*time.Second)

		var orders sync.WaitGroup
		for i, s := range c.sites[:2] {
			admin := s.Console
			orders.Go(func() { place(fmt.Sprint("risky-", round, "-", i), admin) })
		}
		// The calm order is changed meanwhile. Whichever way that ends, its plan and the sites must agree.
		mu.Lock()
		was, supplier := confirmed[id].Orders[0], c.sites[1]
		mu.Unlock()
		run := was.Runs[slices.IndexFunc(was.Runs, func(r plan.Run) bool { return r.Site == supplier.files.Name })]
		change := [][]string{
			{"amend", id, "--quantity", "3", "--admin", home},
			{"report", run.ID, "started", "--at", run.Start.Format(time.RFC3339), "--admin", supplier.Console},
			{"replan", id, "--admin", home},
			{"release", id, "--admin", supplier.Console},
			{"pin", run.ID, "--admin", supplier.Console},
			{"reconcile", "--repair", "--admin", home},
		}[round%6]
		orders.Go(func() {
			done := exec.Command("nephrite", change...).Run() == nil
			mu.Lock()
			defer mu.Unlock()
			changes[id] = func() error { return c.checkChange(change[0], done, desk, id, run) }
			if change[0] == "amend" || change[0] == "replan" || change[0] == "release" {
				delete(confirmed, id)
			}
		})
		time.Sleep(time.Duration(chance.Int64N(int64(2 * took))))
		victims := chance.Perm(len(c.sites))[:1+chance.IntN(2)]
		for _, at := range victims {
			c.sites[at].kill()
		}
		for _, at := range victims {
			c.join(c.sites[at])
		}
		orders.Wait()
	}
	for _, check := range changes {
		c.until(check)
	}
	c.until(func() error { return c.agree(placed, confirmed) })
	for _, s := range c.sites {
		c.until(func() error { return exec.Command("nephrite", "reconcile", "--admin", s.Console).Run() })
	}
	t.Logf("%d rounds: %d orders confirmed, %d interrupted", *killRounds, len(confirmed), interrupted)
}

// checkChange checks that an order is still contracted, and that a command which ended well has left its mark.
// An order that its only supplier has withdrawn from is cancelled.
func (c *servedChain) checkChange(command string, done bool, desk *servedSite, id string, run plan.Run) error {
	p, err := fetchFrom[plan.Plan](desk, "/orders/"+id)
	if err != nil {
		return err
	}
	runs, err := fetchFrom[[]plan.SiteRun](c.sites[1], "/sites/"+run.Site+"/runs?order="+id)
	if err != nil {
		return err
	}
	o := p.Orders[0]
	marked := map[string]bool{
		"amend": o.Quantity == 3, "replan": true, "reconcile": true, "release": o.AtRisk,
		"report": slices.ContainsFunc(runs, func(r plan.SiteRun) bool { return r.ID == run.ID && !r.Started.IsZero() }),
		"pin":    slices.ContainsFunc(runs, func(r plan.SiteRun) bool { return r.ID == run.ID && r.Pinned }),
	}
	if o.Status != plan.Contracted || done && !marked[command] {
		return fmt.Errorf("after %s, order %s is %s with %d units, and its supplier has %+v", command, id, o.Status, o.Quantity, runs)
	}
	if command == "release" {
		_, err = planFrom("cancel", id, "--admin", desk.Console)
	}
	return err
}

// agree checks that the confirmed plans stand unchanged, that all standing
// plans are valid together, and that the sites have their contracts and no others.
func (c *servedChain) agree(placed map[string]model.Order, confirmed map[string]*plan.Plan) error {
	file := *c.files.Orders
	file.Orders = nil
	whole := &plan.Plan{}
	lost, want, got := maps.Clone(confirmed), map[string]bool{}, map[string]bool{}
	for _, s := range c.sites {
		listed, err := fetchFrom[[]plan.Order](s, "/orders")
		if err != nil {
			return err
		}
		for _, summary := range slices.DeleteFunc(listed, func(o plan.Order) bool { return !o.Status.Planned() }) {
			p, err := fetchFrom[plan.Plan](s, "/orders/"+summary.ID)
			if err != nil {
				return err
			}
			o := p.Orders[0]
			if was := confirmed[o.ID]; was != nil && cmp.Equal(was.Orders[0].Runs, o.Runs) {
				delete(lost, o.ID)
			}
			whole.Start, whole.PeriodSeconds = p.Start, p.PeriodSeconds
			wanted := placed[o.ID]
			if confirmed[o.ID] == nil {
				wanted.Quantity = o.Quantity // it may have been amended
			}
			whole.Orders, file.Orders = append(whole.Orders, o), append(file.Orders, wanted)
			for _, contract := range o.Contracts {
				want[contract.SellerSite+" "+contract.ID] = true
				if contract.BuyerSite != "" {
					want[contract.BuyerSite+" "+contract.ID] = true
				}
			}
		}
		contracts, err := fetchFrom[[]agents.Contract](s, "/sites/"+s.files.Name+"/contracts")
		if err != nil {
			return err
		}
		for _, contract := range contracts {
			got[s.files.Name+" "+contract.ID] = !contract.Held
		}
	}
	if len(lost) > 0 {
		return fmt.Errorf("confirmed orders are lost or changed: %v", slices.Sorted(maps.Keys(lost)))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		return fmt.Errorf("the plans (-) and the sites' contracts (+) differ:\n%s", diff)
	}
	_, err := plan.Verify(&model.Case{Sites: c.files.Sites, Orders: &file}, whole)
	return err
}
