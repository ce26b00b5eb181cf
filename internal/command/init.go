package command

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

//go:embed starter
var starter embed.FS

func init() { register(newInitCommand) }

func newInitCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "init DIR",
		Short:   "Write a small, commented supply chain to start from",
		Long:    "Write a supply chain of two companies, with an order for next week. No file is ever overwritten.",
		Example: "  nephrite init my-chain\n  nephrite plan my-chain",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir := args[0]
			if err := writeStarter(dir, time.Now()); err != nil {
				return err
			}
			typed := dir
			if strings.ContainsAny(dir, " &()';") {
				typed = `"` + dir + `"`
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), `Wrote a supply chain to %s:
  orders.xml   an order for four tables
  joinery/     makes tables from boards
  sawmill/     makes boards

Next: nephrite plan %s
`, dir, typed)
			return err
		},
	}
}

// writeStarter dates the files to the week after now, so that the order can also be placed with running containers.
func writeStarter(dir string, now time.Time) error {
	monday := now.UTC().AddDate(0, 0, 7-(int(now.UTC().Weekday())+6)%7)
	dates := strings.NewReplacer("{{monday}}", monday.Format(time.DateOnly), "{{friday}}", monday.AddDate(0, 0, 4).Format(time.DateOnly))
	for _, name := range []string{"orders.xml", "orders.csv", "joinery", "sawmill"} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return fmt.Errorf("%s exists already, so nothing was written; choose another folder", filepath.Join(dir, name))
		}
	}
	return fs.WalkDir(starter, "starter", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		target := filepath.Join(dir, strings.TrimPrefix(name, "starter"))
		if entry.IsDir() {
			return os.MkdirAll(target, 0o755)
		}
		template, err := starter.ReadFile(name)
		if err != nil {
			return err
		}
		file, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
		if err != nil {
			return err
		}
		_, err = dates.WriteString(file, string(template))
		return errors.Join(err, file.Close())
	})
}
