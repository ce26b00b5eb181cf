package command

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/conformance"
)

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
	o.format = strings.ToLower(o.format)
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
	if !report.OK(o.strict) {
		return &exitError{status: exitFailed}
	}
	return nil
}
