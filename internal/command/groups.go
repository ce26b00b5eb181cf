package command

import (
	"slices"

	"github.com/spf13/cobra"
)

// commandGroups are the headings under which the help lists the commands.
var commandGroups = []struct {
	title    string
	commands []string
}{
	{"Plan from files:", []string{"init", "import", "convert", "check", "plan", "export", "verify"}},
	{"Take and change orders:", []string{"order", "quote", "confirm", "amend", "cancel", "replan", "orders", "audit"}},
	{"Work on the shop floor:", []string{"runs", "purchases", "stock", "load", "contracts", "report", "pin", "unpin", "resource", "release"}},
	{"Operate a container:", []string{"serve", "reload", "backup", "restore", "reconcile", "tokens", "webhooks", "keygen", "gossip-key", "doctor"}},
	{"Work with agents and FIPA:", []string{"agents", "kinds", "send", "search", "acl", "conformance"}},
}

func groupCommands(root *cobra.Command) {
	for _, group := range commandGroups {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range root.Commands() {
			if slices.Contains(group.commands, cmd.Name()) {
				cmd.GroupID = group.title
			}
		}
	}
}
