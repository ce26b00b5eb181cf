package command

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite"
	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/platform"
)

// againstContracts gives check the flags that also check a site's files against its contracts, and returns what does that.
func againstContracts(cmd *cobra.Command) func(path string) error {
	var files *model.Site
	checkFiles := cmd.RunE
	checkThroughAdmin := throughAdmin(cmd, func(cmd *cobra.Command, client *admin.Client, _ []string) error {
		return client.CheckSite(cmd.Context(), files)
	}).RunE
	cmd.RunE = checkFiles
	data := cmd.Flags().String("data", "", "also check the site against the contracts in this data `DIR`, whose container is not running")
	name := cmd.Flags().String("platform", "nephrite", "the platform's `NAME`, with --data")
	return func(path string) error {
		address, _ := cmd.Flags().GetString("admin") // the flag exists
		if address == "" && *data == "" {
			return nil
		}
		var err error
		if model.IsSiteTable(path) || strings.EqualFold(filepath.Base(path), "site.xml") {
			path = filepath.Dir(path)
		}
		// A configuration file or the environment may give these flags to every command.
		if files, err = model.ReadSite(path); err != nil {
			return tell(cmd.ErrOrStderr(), "nephrite: warning: %s is not one site, so no contracts were checked", path)
		}
		if address != "" {
			err = checkThroughAdmin(cmd, nil)
		} else {
			err = checkOnCopy(cmd.Context(), files, *data, *name)
		}
		if err != nil {
			return model.Faults{{File: path, Cause: strings.ReplaceAll(strings.Replace(err.Error(), ":\n  ", ": ", 1), "\n  ", "; ")}}
		}
		return nil
	}
}

// checkOnCopy works on a copy of the store, which may be of an earlier format and must stay as it is.
func checkOnCopy(ctx context.Context, files *model.Site, data, platformName string) error {
	store, err := os.Open(filepath.Join(data, "nephrite.db"))
	if err != nil {
		return fmt.Errorf("--data must be a folder with a store; for a database, use --admin: %w", err)
	}
	defer store.Close()
	scratch, err := os.MkdirTemp("", "nephrite-check-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if err := platform.Restore(scratch, store, nil); err != nil {
		return err
	}
	config := nephrite.Config{Platform: platformName, Data: scratch, Logger: slog.New(slog.DiscardHandler)}
	c, err := nephrite.Start(ctx, config)
	if err != nil {
		return err
	}
	defer c.Close(context.WithoutCancel(ctx))
	return agents.CheckStored(ctx, c, files)
}
