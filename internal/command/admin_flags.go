package command

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/internal/admin"
)

// adminRun is the body of a command that works through a running container.
type adminRun func(cmd *cobra.Command, client *admin.Client, args []string) error

// throughAdmin gives a command the flags that name an admin port, and its body.
func throughAdmin(cmd *cobra.Command, run adminRun) *cobra.Command {
	var address, certificateFile string
	cmd.Flags().StringVar(&address, "admin", "", "the container's admin port, as `HOST:PORT` or a URL; the token comes from "+admin.TokenVariable)
	cmd.Flags().StringVar(&certificateFile, "admin-cert", "", "certificate `FILE` to trust for an admin port on HTTPS (default: the system's authorities)")
	_ = cmd.MarkFlagFilename("admin-cert") // the flag exists
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if address == "" {
			return usageError(errors.New("name the container with --admin HOST:PORT, as it was given to serve"))
		}
		target := address
		if certificateFile != "" && !strings.Contains(target, "://") {
			target = "https://" + target
		}
		tlsConfig, err := adminTLS(certificateFile, target)
		if err != nil {
			return err
		}
		client, err := admin.NewClient(target, os.Getenv(admin.TokenVariable), tlsConfig)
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

// adminTLS trusts the certificate in a file. With no file it returns nil, which stands for the system's authorities.
func adminTLS(certificateFile, target string) (*tls.Config, error) {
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
