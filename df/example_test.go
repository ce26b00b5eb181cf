package df_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

// runAgent runs one behaviour to its end in a new container.
func runAgent(name string, behaviour platform.Behaviour) {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	c, err := nephrite.Start(ctx, nephrite.Config{Platform: "town"})
	if err != nil {
		log.Panic(err)
	}
	a, err := c.Spawn(name, behaviour)
	if err != nil {
		log.Panic(err)
	}
	<-a.Done()
}

func Example() {
	runAgent("station", func(ctx context.Context, a *platform.Agent) error {
		if err := df.Register(ctx, a, df.Service{Type: "weather"}); err != nil {
			return err
		}
		agents, err := df.Search(ctx, a, df.Service{Type: "weather"})
		for _, id := range agents {
			fmt.Println(id.Name)
		}
		return err
	})
	// Output: station@town
}

func ExampleClient_Subscribe() {
	runAgent("station", func(ctx context.Context, a *platform.Agent) error {
		service := df.Service{Type: "weather", Properties: []df.Property{{Name: "city", Value: sl.Text("Oslo")}}}
		if err := df.Register(ctx, a, service); err != nil {
			return err
		}
		template := df.Description{Services: []df.Service{{Type: "weather"}}}
		for change, err := range (df.Client{}).Subscribe(ctx, a, template) {
			if err != nil {
				return err
			}
			if change.Removed {
				fmt.Println(change.Name.Name, "has left")
				break
			}
			fmt.Println(change.Name.Name, "covers", change.Services[0].Property("city").Text)
			if err := df.Deregister(ctx, a); err != nil {
				return err
			}
		}
		return nil
	})
	// Output:
	// station@town covers Oslo
	// station@town has left
}
