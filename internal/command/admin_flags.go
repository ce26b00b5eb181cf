package command

import (
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/admin"
)

// adminRun is the body of a command that works through a running container.
type adminRun func(cmd *cobra.Command, client *admin.Client, args []string) error

// throughAdmin gives a command the flags that name an admin port, and its body.
func throughAdmin(cmd *cobra.Command, run adminRun) *cobra.Command {
	var address, authority string
	cmd.Flags().StringVar(&address, "admin", "", "the container's admin port, as `HOST:PORT` or a URL; its token comes from "+admin.TokenVariable)
	cmd.Flags().StringVar(&authority, "admin-cert", "", "certificate `FILE` to trust for an admin port on HTTPS (default: the system's authorities)")
	_ = cmd.MarkFlagFilename("admin-cert") // the flag exists
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if address == "" {
			return usageError(errors.New("name the container with --admin HOST:PORT, as it was given to serve"))
		}
		target := address
		if authority != "" && !strings.Contains(target, "://") {
			target = "https://" + target
		}
		secure, err := trusting(authority, target)
		if err != nil {
			return err
		}
		client, err := admin.NewClient(target, os.Getenv(admin.TokenVariable), secure)
		if err != nil {
			return usageError(fmt.Errorf("--admin %w", err))
		}
		err = run(cmd, client, args)
		if problem, ok := errors.AsType[*admin.Problem](err); ok {
			err = errors.New(escapeControls(problem.Message, "\n"))
			if problem.Refused {
				return &exitError{exitRefused, err}
			}
		}
		return err
	}
	return cmd
}

func trusting(certificateFile, target string) (*tls.Config, error) {
	if certificateFile == "" {
		return nil, nil
	}
	port, err := url.Parse(target)
	if err != nil {
		return nil, usageError(fmt.Errorf("--admin %q is neither HOST:PORT nor a URL", target))
	}
	host := port.Hostname()
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1" // as the client reads it
	}
	return admin.Trusting(certificateFile, host)
}

func showPlan(w io.Writer, p *plan.Plan, asJSON bool) error {
	if asJSON {
		return p.WriteJSON(w)
	}
	return p.WriteSummary(w)
}

func showJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// showTable lines up rows in which no name can steer the terminal.
func showTable(w io.Writer, rows [][]string) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i, cell := range row {
			row[i] = escapeControls(cell, "")
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table.Flush()
}

// tell prints one line with users' names in it.
func tell(w io.Writer, format string, args ...any) error {
	_, err := fmt.Fprintln(w, escapeControls(fmt.Sprintf(format, args...), ""))
	return err
}
