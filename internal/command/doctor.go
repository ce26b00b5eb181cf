package command

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/platform"
)

func init() { register(newDoctorCommand) }

func newDoctorCommand() *cobra.Command {
	var cfg platform.Config
	var asJSON bool
	var federated []string
	cmd := &cobra.Command{
		Use:   "doctor [URL...]",
		Short: "Check certificates, clocks, and the way to partners and back",
		Long: `Check this site's certificates, keys, port and --join addresses. Then call each partner,
and have the partner call back, as it would to reply. The exit status is 1 on any fault.

Doctor takes the flags or the settings file of 'serve'. The partners are those of --federate,
and each HTTP-MTP address that is given as URL. If this site's container is not running,
doctor listens in its place.`,
		Example: "  nephrite doctor --config nephrite.conf https://wheels.example.com:7778/acc",
		RunE: func(cmd *cobra.Command, partners []string) error {
			dfs, err := parseEach(federated, parsePartner)
			if err != nil {
				return usageError(err)
			}
			for _, df := range dfs {
				partners = append(partners, df.Platform()+"="+df.Addresses[0])
			}
			findings := platform.Diagnose(cmd.Context(), cfg, partners...)
			if asJSON {
				if err := showJSON(cmd.OutOrStdout(), findings); err != nil {
					return err
				}
			} else {
				for _, f := range findings {
					fmt.Fprintf(cmd.OutOrStdout(), "%-8s %s: %s\n", f.Verdict, f.Subject, f.Detail)
				}
			}
			if slices.ContainsFunc(findings, func(f platform.Finding) bool { return f.Verdict == "fault" }) {
				return &exitError{status: exitFailed}
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&cfg.Name, "name", "", "the container's `NAME` (default: as its certificate says)")
	cmd.Flags().StringVar(&cfg.Platform, "platform", "", "the platform's `NAME` (default: as the certificate says, or nephrite)")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the findings as JSON")
	cmd.Flags().StringSliceVar(&federated, "federate", nil, "check the federated `PLATFORM=URL` too (repeatable)")
	addNetworkFlags(cmd, &cfg)
	return cmd
}
