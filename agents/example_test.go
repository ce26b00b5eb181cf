package agents_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
)

// Three sites and a customer share one container here. In earnest, each has its own.
func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	files, err := model.ReadCase("../examples/three-companies")
	check(err)
	container, err := nephrite.Start(ctx, nephrite.Config{})
	check(err)
	for _, site := range files.Sites {
		_, err := agents.StartSite(ctx, container, site)
		check(err)
	}
	desk, err := agents.StartDesk(ctx, container, "shop")
	check(err)

	plan, err := desk.Place(ctx, files.Orders, agents.Replay()) // the file has a fixed start
	check(err)
	fmt.Println(plan.Orders[0].ID, plan.Orders[0].Status)
	plan, err = desk.Cancel(ctx, "PO-1001")
	check(err)
	fmt.Println(plan.Orders[0].ID, plan.Orders[0].Status)
	// Output:
	// PO-1001 contracted
	// PO-1001 cancelled
}
