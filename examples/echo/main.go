// Echo registers with the DF, and answers each request with its own content.
package main

import (
	"context"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

func echo(ctx context.Context, a *platform.Agent) error {
	a.Go(ctx, platform.Answer(acl.ByAct(acl.Request), func(m acl.Message) acl.Message {
		return m.Reply(acl.Inform, m.Content)
	}))
	return df.Register(ctx, a, df.Service{Type: "echo"})
}

func main() {
	nephrite.Main(nephrite.Config{Listen: "127.0.0.1:7778"}, nephrite.Agents{"echo": echo})
}
