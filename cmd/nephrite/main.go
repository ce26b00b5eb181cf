// Nephrite runs FIPA agent containers and negotiates supply chains among them.
package main

import "github.com/nephrite-agents/nephrite/cmd/nephrite/cli"

func main() { cli.Main() }
