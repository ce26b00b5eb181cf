package command

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/model"
	_ "github.com/nephrite-agents/nephrite/agents/tables" // lets every command read workbooks
)

func init() { register(newConvertCommand) }

func newConvertCommand() *cobra.Command {
	var to formFlag
	cmd := &cobra.Command{
		Use:   "convert SITE DIR --to xml|csv|xlsx",
		Short: "Write a site as site.xml with nets, as CSV tables or as a workbook",
		Long: `Write a site, or a whole case with its orders, into an empty folder in another form.

What no table can hold, such as settings, holidays, buffers and nets with choices, goes into a site.xml
beside the tables. The result is read back and compared before it is written. Comments and unused
columns are not carried over.`,
		Example: "  nephrite convert my-shop/shop as-xml --to xml\n  nephrite convert my-shop as-workbook --to xlsx",
		Args:    cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			files, err := convert(args[0], model.Form(to))
			if err != nil {
				return err
			}
			if entries, _ := os.ReadDir(args[1]); len(entries) > 0 {
				return fmt.Errorf("%s is not empty, so nothing was written; choose a new folder", args[1])
			}
			if err := writeNewFiles(args[1], files); err != nil {
				return err
			}
			return listFiles(cmd.OutOrStdout(), args[1], files)
		},
	}
	cmd.Flags().Var(&to, "to", "the form to write: xml, csv or xlsx")
	_ = cmd.MarkFlagRequired("to") // the flag exists
	return cmd
}

func convert(path string, form model.Form) (map[string][]byte, error) {
	c, err := model.Read(path)
	switch {
	case err != nil:
		return nil, err
	case c.Sites == nil:
		return nil, fmt.Errorf("%s holds orders, but no site", path)
	case c.Orders == nil:
		return c.Sites[0].FilesAs(form)
	}
	return c.FilesAs(form)
}

// formFlag is a flag that names a form of a site's files.
type formFlag model.Form

func (f *formFlag) String() string { return string(*f) }
func (f *formFlag) Type() string   { return "FORM" }

func (f *formFlag) Set(text string) error {
	form := model.Form(strings.ToLower(text))
	if !slices.Contains([]model.Form{model.XML, model.CSV, model.Workbook}, form) {
		return errors.New("the form must be xml, csv or xlsx")
	}
	*f = formFlag(form)
	return nil
}
