// Travelling sends an agent round three containers to find the best price, and home again:
//
//	go run ./examples/travelling
//
// The containers share a process here. Started apart, from a program with the same kind, they work the same.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"os"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

type settings struct {
	Route []string `setting:"route,required" help:"the containers to visit, ending with the owner's"`
}

// journey is the shopper's state, which travels in its store.
type journey struct {
	Visited int
	Best    int    // the lowest price so far
	Where   string // the container that has it
}

func init() {
	platform.RegisterMobile("shopper", "visits containers to find the best price", settings{},
		func(s settings) (platform.Behaviour, error) { return s.shop, nil })
}

// shop runs from its top in each container.
func (s settings) shop(ctx context.Context, a *platform.Agent) error {
	here := a.Container()
	j, err := platform.Load[journey](a.Store(), "journey")
	if err != nil {
		return err
	}
	if here.Name() == s.Route[j.Visited] {
		j.Visited++
	}
	if j.Visited == len(s.Route) {
		report := fmt.Sprintf("the best price is %d, in %s", j.Best, j.Where)
		return a.Send(ctx, acl.Message{Performative: acl.Inform, Receivers: acl.To("owner"), Content: report})
	}
	price, err := platform.Load[int](here.Store("prices"), "tea")
	if price > 0 && (j.Best == 0 || price < j.Best) {
		j.Best = price
		j.Where = here.Name()
	}
	if err := errors.Join(err, platform.Save(a.Store(), "journey", j)); err != nil {
		return err
	}
	return a.Move(ctx, s.Route[j.Visited])
}

func travel(ctx context.Context) (string, error) {
	quiet := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	home, err := nephrite.Start(ctx, nephrite.Config{Name: "home", Gossip: "127.0.0.1:0", Logger: quiet})
	if err != nil {
		return "", err
	}
	defer home.Close(ctx)
	for name, price := range map[string]int{"lisbon": 40, "oslo": 35, "turin": 42} {
		shop, err := nephrite.Start(ctx, nephrite.Config{Name: name, Join: []string{home.Members()[0].Gossip}, Logger: quiet})
		if err != nil {
			return "", err
		}
		defer shop.Close(ctx)
		if err := platform.Save(shop.Store("prices"), "tea", price); err != nil {
			return "", err
		}
	}
	owner, err := home.Attach("owner")
	if err != nil {
		return "", err
	}
	if _, err := home.SpawnKind("shopper", "shopper", map[string]string{"route": "lisbon,oslo,turin,home"}); err != nil {
		return "", err
	}
	report, err := owner.Receive(ctx, nil)
	return report.Content, err
}

func main() {
	report, err := travel(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report)
}
