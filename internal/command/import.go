package command

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/tables"
)

func init() { register(newImportCommand) }

func newImportCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "import FILE DIR",
		Short: "Write a case of tables from a frePPLe workbook",
		Long: `Write a case of CSV tables from an .xlsx workbook of the planning program frePPLe.

Each thing that is dropped or approximated gets a warning on standard error. No file is ever overwritten.`,
		Example: "  nephrite import frepple.xlsx my-shop\n  nephrite plan my-shop",
		Args:    cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			imported, err := importFrePPLe(args[0])
			if err != nil {
				return err
			}
			if err := writeNewFiles(args[1], imported.Files); err != nil {
				return err
			}
			for _, warning := range imported.Warnings {
				if _, err := fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s\n", warning); err != nil {
					return err
				}
			}
			return listFiles(cmd.OutOrStdout(), args[1], imported.Files)
		},
	}
}

func importFrePPLe(path string) (*tables.Imported, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, model.MaxFileBytes+1))
	if err != nil {
		return nil, err
	}
	return tables.ImportFrePPLe(path, data)
}
