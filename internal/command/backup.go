package command

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/platform"
)

func init() {
	register(newBackupCommand)
	register(newRestoreCommand)
}

const (
	restartTimeout      = time.Minute
	restartPollInterval = 50 * time.Millisecond
)

func newBackupCommand() *cobra.Command {
	return throughAdmin(&cobra.Command{
		Use:     "backup FILE --admin HOST:PORT",
		Short:   "Save a running container's orders, contracts and agents' stores",
		Long:    "Write a consistent copy of the container's store to FILE, or to standard output for -. The site's own files are not in it.",
		Example: "  nephrite backup monday.backup --admin 127.0.0.1:8080",
		Args:    cobra.ExactArgs(1),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		if args[0] == "-" {
			return client.Backup(cmd.Context(), cmd.OutOrStdout())
		}
		if err := saveBackup(cmd.Context(), client, args[0]); err != nil {
			return err
		}
		return tell(cmd.OutOrStdout(), "The backup is in %s.", args[0])
	})
}

// saveBackup replaces an earlier file only with a whole backup.
func saveBackup(ctx context.Context, client *admin.Client, path string) error {
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.part")
	if err != nil {
		return fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(file.Name())
	if err := errors.Join(client.Backup(ctx, file), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

func newRestoreCommand() *cobra.Command {
	cmd := throughAdmin(&cobra.Command{
		Use:   "restore FILE (--admin HOST:PORT | --data DIR|URL)",
		Short: "Replace a container's store with a backup",
		Long: `Restore a backup into a running container, which then restarts, or into the folder or the
PostgreSQL database of one that is stopped. A backup of either fits both. A damaged backup
changes nothing, and the store that is replaced is kept beside the new one.`,
		Example: `  nephrite restore monday.backup --admin 127.0.0.1:8080
  nephrite restore monday.backup --data /var/lib/nephrite
  nephrite restore monday.backup --data postgres://nephrite@127.0.0.1/plant`,
		Args: cobra.ExactArgs(1),
	}, func(cmd *cobra.Command, client *admin.Client, args []string) error {
		return restoreFrom(cmd, args[0], func(backup *os.File) error { return restoreRunning(cmd.Context(), client, backup) })
	})
	data := cmd.Flags().String("data", "", "the data `DIR` or postgres:// URL of a container that is stopped")
	_ = cmd.MarkFlagDirname("data") // the flag exists
	restoreThroughAdmin := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case *data == "":
			return restoreThroughAdmin(cmd, args)
		case cmd.Flags().Lookup("admin").Value.String() != "":
			return usageError(errors.New(`give either --admin or --data; if the environment or a settings file sets the other, clear that with --admin "" or --data ""`))
		}
		return restoreFrom(cmd, args[0], func(backup *os.File) error { return platform.Restore(*data, backup, nil) })
	}
	return cmd
}

func restoreFrom(cmd *cobra.Command, path string, restore func(backup *os.File) error) error {
	backup, err := os.Open(path)
	if err != nil {
		return err
	}
	defer backup.Close()
	if err := restore(backup); err != nil {
		return peerError(fmt.Errorf("%s: %w", path, err))
	}
	return tell(cmd.OutOrStdout(), "The store is restored from %s.", path)
}

// restoreRunning returns once the restarted container is ready, so that a script can go on.
func restoreRunning(ctx context.Context, client *admin.Client, backup *os.File) error {
	if err := client.Restore(ctx, backup); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, restartTimeout)
	defer cancel()
	for poll := time.Tick(restartPollInterval); ; {
		if status, err := client.Status(ctx); err == nil && status.Trouble == "" {
			return nil
		}
		select {
		case <-poll:
		case <-ctx.Done():
			return errors.New("the store is restored, but the container has not come back; see its log")
		}
	}
}
