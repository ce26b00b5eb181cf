package command

import (
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
)

func init() { register(newVerifyCommand) }

// objectiveDigits leaves out the rounding errors of a long sum.
const objectiveDigits = 14

func newVerifyCommand() *cobra.Command {
	var orders string
	cmd := &cobra.Command{
		Use:   "verify DIR PLAN.json",
		Short: "Check a plan against the files that it was made from",
		Long: `Check that a plan keeps every rule of the case in DIR, and print its penalty plus cost.
The check shares no code with the solver. With - as PLAN.json, the plan is read from standard input.

The exit status is 1 if a rule is broken, and 3 if the plan is valid but an order was refused.`,
		Example: "  nephrite plan my-shop --json > plan.json\n  nephrite verify my-shop plan.json",
		Args:    cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			p, err := readPlanFile(cmd, args[1])
			if err != nil {
				return err
			}
			c, err := model.ReadCaseWith(args[0], orders)
			if err != nil {
				return err
			}
			objective, err := plan.Verify(c, p)
			if err != nil && !errors.Is(err, plan.ErrRefused) {
				return fmt.Errorf("the plan is invalid:\n%w", err)
			}
			rounded, _ := strconv.ParseFloat(strconv.FormatFloat(objective, 'g', objectiveDigits, 64), 64)
			fmt.Fprintln(cmd.OutOrStdout(), "valid, objective", strconv.FormatFloat(rounded, 'f', -1, 64))
			if err != nil {
				return &exitError{exitRefused, err}
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&orders, "orders", "", "take the orders from this XML or CSV `FILE`, not from DIR")
	return cmd
}

func readPlanFile(cmd *cobra.Command, path string) (*plan.Plan, error) {
	if path == "-" {
		return plan.Read("standard input", cmd.InOrStdin())
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return plan.Read(path, file)
}
