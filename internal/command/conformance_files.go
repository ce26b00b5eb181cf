package command

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/conformance"
)

func newConformanceCheckCommand() *cobra.Command {
	var output conformanceOutput
	cmd := &cobra.Command{
		Use:   "check [PATH...]",
		Short: "Check message files, with no platform",
		Long: "Check messages in any form, envelopes, recorded HTTP-MTP requests and SL content, any number in a file.\n" +
			"A folder stands for its files named *.acl, *.xml, *.bin, *.http and *.sl. With no PATH, or -, standard input is read.",
		Example: "  nephrite conformance check message.acl recordings\n  cat capture.http | nephrite conformance check",
		Args:    cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := output.validate(); err != nil {
				return usageError(err)
			}
			report, err := checkMessages(paths, cmd.InOrStdin())
			if err != nil {
				return err
			}
			return output.write(cmd.OutOrStdout(), report)
		},
	}
	output.addFlags(cmd)
	return cmd
}

func newConformanceExportCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "export DIR",
		Short:   "Write test messages for a parser in any language",
		Example: "  nephrite conformance export fipa-samples",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := conformance.Export(args[0]); err != nil {
				return err
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "Wrote the test messages to %s. Its index.json says what a parser must read in each.\n", args[0])
			return err
		},
	}
}

func checkMessages(paths []string, stdin io.Reader) (all conformance.Report, err error) {
	if len(paths) == 0 {
		paths = []string{"-"}
	}
	for _, path := range paths {
		var part conformance.Report
		if path == "-" {
			part, err = conformance.CheckReader("stdin", stdin)
		} else {
			part, err = conformance.CheckFiles(path)
		}
		if err != nil {
			return conformance.Report{}, err
		}
		all.Results = append(all.Results, part.Results...)
	}
	return all, nil
}
