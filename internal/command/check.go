package command

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

func init() { register(newCheckCommand) }

func newCheckCommand() *cobra.Command {
	var asJSON bool
	var checkContracts func(path string) error
	cmd := &cobra.Command{
		Use:   "check PATH",
		Short: "Check a case, a site, a workbook, an order file or a net",
		Long: `Read a case, a site, a workbook, an order file or a PNML net, and say what it holds.

Every fault is listed with its file, row or line, and cause, and the exit status is then 1. Warnings, such as
a part that nobody makes, leave the status at 0. So does any net that can be read, even one that can be
neither a workflow nor an activity.

With --admin or --data, a site's files are also checked against its contracts. Nothing is changed.`,
		Example: "  nephrite check my-shop\n  nephrite check my-shop/shop --json",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			found, err := checkPath(args[0])
			if err == nil {
				err = checkContracts(args[0])
			}
			faults, _ := errors.AsType[model.Faults](err)
			switch {
			case asJSON && faults != nil:
				return errors.Join(showJSON(cmd.OutOrStdout(), faultFinding{Faults: faults}), err)
			case err != nil:
				return err
			case asJSON:
				return showJSON(cmd.OutOrStdout(), found)
			}
			_, err = io.WriteString(cmd.OutOrStdout(), found.text(args[0]))
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	checkContracts = againstContracts(cmd)
	return cmd
}

// finding is what check says of something that it could read.
type finding interface {
	text(path string) string
}

type faultFinding struct {
	Valid  bool         `json:"valid"`
	Faults model.Faults `json:"faults"`
}

func (f faultFinding) text(string) string { return f.Faults.Error() }

func checkPath(path string) (finding, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return nil, model.Faults{{File: path, Cause: "no such file or folder"}}
	case err != nil:
		return nil, err
	case !info.IsDir() && !isWorkbook(path):
		return checkFile(path)
	}
	return checkModel(path)
}

// headBytes is how much of a file is searched for its outer element.
const headBytes = 64 << 10

var outerElement = regexp.MustCompile(`^[^<,;]{0,200}(?s:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>\s*)*<(?:[\w.-]+:)?(\w*)`)

// checkFile goes by what a file holds, since editors save nets as .xml too.
func checkFile(path string) (finding, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, model.MaxFileBytes+1))
	if err != nil {
		return nil, err
	}
	// Without its zero bytes, the markup of a UTF-16 file is ASCII.
	head := strings.ReplaceAll(string(data[:min(len(data), headBytes)]), "\x00", "")
	outer := ""
	if m := outerElement.FindStringSubmatch(head); m != nil {
		outer = "<" + strings.ToLower(m[1])
	}
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case strings.EqualFold(filepath.Base(path), "site.xml"):
		return checkModel(filepath.Dir(path))
	case model.IsSiteTable(path):
		return checkModel(filepath.Dir(path))
	case outer == "<site":
		return nil, model.Faults{{File: path, Cause: "a site's file must be called site.xml"}}
	case strings.HasPrefix(outer, "<order"), extension == ".csv", outer == "" && extension != ".pnml":
		orders, err := model.ParseOrders(path, data, nil)
		if err != nil {
			return nil, err
		}
		return describeOrders(orders), nil
	}
	net, err := petri.Parse(data)
	if causes, ok := errors.AsType[petri.Faults](err); ok {
		var faults model.Faults
		for _, f := range causes {
			faults = append(faults, model.Fault{File: path, Line: f.Line, Cause: f.Cause, Nodes: f.Nodes})
		}
		return nil, faults
	}
	return describeNet(net), nil
}
