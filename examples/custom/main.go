// Custom is the whole nephrite command, with one more kind of agent.
package main

import (
	"github.com/nephrite-agents/nephrite/cmd/nephrite/cli"

	_ "github.com/nephrite-agents/nephrite/examples/custom/greeter"
)

func main() { cli.Main() }
