package command

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/conformance"
	"github.com/nephrite-agents/nephrite/platform"
)

func init() {
	register(newConformanceCommand)
	platform.Register("responder", "Plays every role of the conformance suite's tests of protocols and content", struct{}{},
		func(struct{}) (platform.Behaviour, error) { return conformance.Responder(), nil })
}

const defaultAnswerTimeout = 5 * time.Second

// conformanceOptions are the flags of a run against a live platform.
type conformanceOptions struct {
	config              conformance.Config
	network             conformanceNetwork
	output              conformanceOutput
	tests, responders   []string
	expect, writeExpect string
}

func newConformanceCommand() *cobra.Command {
	var o conformanceOptions
	cmd := &cobra.Command{
		Use:   "conformance [--target URL --platform NAME]",
		Short: "Test a platform against the FIPA standards",
		Long: "Run the FIPA suite over HTTP-MTP, against an embedded container or any platform.\n" +
			"The exit status is 1 on a failure that --expect does not list, and when nothing was proved.",
		Example: "  nephrite conformance\n" +
			"  nephrite conformance --target http://127.0.0.1:7778/acc --platform acme --test 23-19/slots\n" +
			"  nephrite conformance --target http://127.0.0.1:7778/acc --platform acme --responder all=responder --expect known.txt --format junit",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return o.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&o.config.Target, "target", "", "the platform's HTTP-MTP `URL` (default: an embedded container)")
	flags.StringVar(&o.config.Platform, "platform", "", "the target's platform `NAME`, as in ams@NAME")
	flags.StringSliceVar(&o.config.Only, "standard", nil, "run only these standards or requirements, such as SC00023, 70 or 23-19")
	flags.StringSliceVar(&o.tests, "test", nil, "run only the tests with these `IDS`, such as 23-19/slots")
	flags.StringArrayVar(&o.responders, "responder", nil, "an agent of the target to test, as `ROLE=NAME`; ROLE is all, echo or a protocol such as fipa-request")
	flags.StringVar(&o.expect, "expect", "", "exit 0 if exactly the failures listed in this `FILE` occur")
	flags.StringVar(&o.writeExpect, "write-expect", "", "write this run's failures to a `FILE` for --expect")
	flags.DurationVar(&o.config.Timeout, "timeout", defaultAnswerTimeout, "how long to wait for each answer")
	cmd.MarkFlagsMutuallyExclusive("expect", "write-expect")
	o.network.addFlags(cmd, &o.config)
	o.output.addFlags(cmd)
	cmd.AddCommand(newConformanceListCommand(), newConformanceExplainCommand(), newConformanceCheckCommand(), newConformanceExportCommand())
	return cmd
}

func (o *conformanceOptions) run(cmd *cobra.Command) (err error) {
	o.config.Only = append(o.config.Only, o.tests...)
	if o.config.Responders, err = parseResponders(o.responders); err != nil {
		return usageError(err)
	}
	if err := errors.Join(o.config.Validate(), o.output.validate()); err != nil {
		return usageError(err)
	}
	var known []string
	if o.expect != "" {
		if known, err = conformance.ReadKnownFailures(o.expect); err != nil {
			return err
		}
	}
	if err := o.network.open(&o.config); err != nil {
		return err
	}
	report, err := conformance.Run(cmd.Context(), o.config)
	if errors.Is(err, context.Canceled) {
		err = errors.New("the run was interrupted")
	}
	if len(report.Results) == 0 {
		return err
	}
	if err == nil && o.writeExpect != "" {
		known, err = o.writeKnownFailures(report)
	}
	if verdict := o.output.write(cmd.OutOrStdout(), report.Expecting(known)); err == nil {
		return verdict
	}
	return err
}

// writeKnownFailures writes the file of --write-expect, and returns what it lists.
func (o *conformanceOptions) writeKnownFailures(report conformance.Report) ([]string, error) {
	if len(report.Unproved) > 0 {
		return nil, fmt.Errorf("%s was not written, since nothing was proved", o.writeExpect)
	}
	var text bytes.Buffer
	if err := report.WriteKnownFailures(&text, o.output.strict); err != nil {
		return nil, err
	}
	if err := os.WriteFile(o.writeExpect, text.Bytes(), 0o644); err != nil {
		return nil, err
	}
	return conformance.ReadKnownFailures(o.writeExpect)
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
