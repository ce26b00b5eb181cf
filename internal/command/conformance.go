package command

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/conformance"
)

func init() { register(newConformanceCommand) }

func newConformanceCommand() *cobra.Command {
	var (
		config     conformance.Config
		output     conformanceOutput
		listen     string
		responders []string
	)
	cmd := &cobra.Command{
		Use:   "conformance [--target URL --platform NAME]",
		Short: "Test a platform against the FIPA standards",
		Long: "Runs the FIPA suite over HTTP-MTP, against an embedded container or any platform.\n" +
			"A breach of a standard fails, and exits 1. What may only trouble other platforms warns.",
		Example: "  nephrite conformance\n" +
			"  nephrite conformance --target http://127.0.0.1:7778/acc --platform acme --standard SC00023\n" +
			"  nephrite conformance --target http://127.0.0.1:7778/acc --platform acme --responder echo=mirror --format junit",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if config.Responders, err = parseResponders(responders); err != nil {
				return usageError(err)
			}
			if err := errors.Join(config.Validate(), output.validate()); err != nil {
				return usageError(err)
			}
			if config.Listener, err = listenForReplies(listen, config.Advertise); err != nil {
				return err
			}
			report, err := conformance.Run(cmd.Context(), config)
			if len(report.Results) == 0 {
				return err
			}
			if verdict := output.write(cmd.OutOrStdout(), report); err == nil {
				return verdict
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&config.Target, "target", "", "the platform's HTTP-MTP `URL` (default: an embedded container)")
	flags.StringVar(&config.Platform, "platform", "", "the target's platform `NAME`, as in ams@NAME")
	flags.StringSliceVar(&config.Only, "standard", nil, "run only these standards or requirements, such as SC00023, 70 or 23-19")
	flags.StringArrayVar(&responders, "responder", nil, "an agent of the target to test, as `ROLE=NAME`; ROLE is echo or a protocol such as fipa-request")
	flags.StringVar(&listen, "reply-listen", "127.0.0.1:0", "the `HOST:PORT` at which the suite takes the target's messages")
	flags.StringVar(&config.Advertise, "reply-url", "", "the `URL` by which the target reaches --reply-listen, if not that address")
	flags.DurationVar(&config.Timeout, "timeout", 5*time.Second, "how long to wait for each answer")
	output.addFlags(cmd)
	cmd.AddCommand(newConformanceCheckCommand(), newConformanceExportCommand())
	return cmd
}

func parseResponders(specs []string) (map[string]string, error) {
	responders := map[string]string{}
	for _, spec := range specs {
		role, name, ok := strings.Cut(spec, "=")
		if !ok {
			return nil, fmt.Errorf("--responder is ROLE=NAME, not %q", spec)
		}
		responders[strings.ToLower(strings.TrimSpace(role))] = strings.TrimSpace(name)
	}
	return responders, nil
}

func listenForReplies(address, advertised string) (net.Listener, error) {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return nil, usageError(fmt.Errorf("--reply-listen: %w", err))
	}
	if advertised == "" && (host == "" || net.ParseIP(host).IsUnspecified()) {
		return nil, usageError(errors.New("--reply-listen names every interface, so --reply-url must say where the target reaches it"))
	}
	return net.Listen("tcp", address)
}

func newConformanceCheckCommand() *cobra.Command {
	var output conformanceOutput
	cmd := &cobra.Command{
		Use:   "check PATH...",
		Short: "Check message files, with no platform",
		Long: "Checks messages in any representation, envelopes, recorded HTTP-MTP requests and SL content (*.sl).\n" +
			"A folder stands for its files named *.acl, *.xml, *.bin, *.http and *.sl.",
		Example: "  nephrite conformance check message.acl recordings",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := output.validate(); err != nil {
				return usageError(err)
			}
			report, err := conformance.CheckFiles(paths...)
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

// conformanceOutput is how a report is written and judged.
type conformanceOutput struct {
	format       string
	json, strict bool
}

var conformanceFormats = map[string]func(conformance.Report, io.Writer) error{
	"text": conformance.Report.WriteText, "json": conformance.Report.WriteJSON, "junit": conformance.Report.WriteJUnit,
}

func (o *conformanceOutput) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&o.format, "format", "text", "the report's form: text, json or junit")
	cmd.Flags().BoolVar(&o.json, "json", false, "short for --format json")
	cmd.Flags().BoolVar(&o.strict, "strict", false, "exit 1 on a warning too")
}

func (o *conformanceOutput) validate() error {
	if o.json {
		o.format = "json"
	}
	if conformanceFormats[o.format] == nil {
		return fmt.Errorf("--format is text, json or junit, not %q", o.format)
	}
	return nil
}

func (o *conformanceOutput) write(w io.Writer, report conformance.Report) error {
	if err := conformanceFormats[o.format](report, w); err != nil {
		return err
	}
	if report.Count(conformance.Fail) > 0 || o.strict && report.Count(conformance.Warn) > 0 {
		return &exitError{status: exitFailed}
	}
	return nil
}
