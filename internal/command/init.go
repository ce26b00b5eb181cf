package command

import (
	"embed"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"testing/fstest"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/model"
)

//go:embed starter
var starters embed.FS

func init() { register(newInitCommand) }

func newInitCommand() *cobra.Command {
	var asWorkbook, asNets bool
	cmd := &cobra.Command{
		Use:     "init DIR",
		Short:   "Write a small shop to start from, as tables",
		Long:    "Write a joinery's routings, materials, shifts, stock and suppliers as CSV tables, with orders for next week.\nNo file is ever overwritten.",
		Example: "  nephrite init my-shop\n  nephrite plan my-shop\n  nephrite init my-workbook --xlsx",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			form := model.CSV
			switch {
			case asWorkbook:
				form = model.Workbook
			case asNets:
				form = model.XML
			}
			return writeStarter(cmd, args[0], form)
		},
	}
	cmd.Flags().BoolVar(&asWorkbook, "xlsx", false, "write one workbook in place of CSV files")
	cmd.Flags().BoolVar(&asNets, "xml", false, "write a chain of two companies as commented site.xml files with Petri nets")
	cmd.MarkFlagsMutuallyExclusive("xlsx", "xml")
	return cmd
}

func writeStarter(cmd *cobra.Command, dir string, form model.Form) error {
	files, err := starterFiles(form, time.Now())
	if err != nil {
		return err
	}
	for _, name := range []string{"orders.xml", "orders.csv", "shop", "shop.xlsx"} {
		if err := refuseExisting(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	if err := writeNewFiles(dir, files); err != nil {
		return err
	}
	if err := listFiles(cmd.OutOrStdout(), dir, files); err != nil {
		return err
	}
	if strings.ContainsAny(dir, " &()';") {
		dir = `"` + dir + `"`
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "\nNext: nephrite plan %s\n", dir)
	return err
}

// starterFiles dates the files to the week after now, so that the orders can also be placed with running containers.
func starterFiles(form model.Form, now time.Time) (map[string][]byte, error) {
	root := "starter/tables"
	if form == model.XML {
		root = "starter/nets"
	}
	dates := nextWeek(now)
	files := map[string][]byte{}
	folder := fstest.MapFS{}
	err := fs.WalkDir(starters, root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		template, err := starters.ReadFile(path)
		name := strings.TrimPrefix(path, root+"/")
		files[name] = []byte(dates.Replace(string(template)))
		folder[name] = &fstest.MapFile{Data: files[name]}
		return err
	})
	if err != nil || form != model.Workbook {
		return files, err
	}
	c, err := model.ReadCaseFS(folder)
	if err != nil {
		return nil, err
	}
	return c.FilesAs(form)
}

// nextWeek replaces {{monday}} to {{friday}} with their dates in the week after now.
func nextWeek(now time.Time) *strings.Replacer {
	const daysInWeek = 7
	sinceMonday := (int(now.UTC().Weekday()) + daysInWeek - 1) % daysInWeek
	date := now.UTC().AddDate(0, 0, daysInWeek-sinceMonday)
	var pairs []string
	for ; date.Weekday() != time.Saturday; date = date.AddDate(0, 0, 1) {
		pairs = append(pairs, "{{"+strings.ToLower(date.Weekday().String())+"}}", date.Format(time.DateOnly))
	}
	return strings.NewReplacer(pairs...)
}
