package command

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/admin"
	"github.com/nephrite-agents/nephrite/platform"
)

func init() { register(newServeCommand) }

// serveOptions is all that a running container is started from.
type serveOptions struct {
	config platform.Config
	admin  admin.Config
	site   string
	// only and without name resources that run apart from the rest of their site.
	only, without []string
	agents        []agentSpec
	partners      []acl.AID
	drain         time.Duration
	// collector is where traces go, if anywhere.
	collector string
}

func newServeCommand() *cobra.Command {
	var (
		o                serveOptions
		logs             logFlags
		agents, partners []string
	)
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run a container",
		Long: `Run a container until it is interrupted, and then drain it.

With --site it runs that site's workflows and resources. With --admin it takes
orders, and serves the console, the API, /readyz and /metrics; ` + admin.TokenVariable + `
then holds the admin token.`,
		Example: `  nephrite serve --agent mirror:echo
  nephrite serve --site my-shop/shop --gossip 127.0.0.1:7946 --admin 127.0.0.1:8080 --data state
  nephrite serve --config site.conf`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if o.config.Logger, err = logs.logger(cmd.ErrOrStderr()); err != nil {
				return err
			}
			if o.agents, err = parseEach(agents, parseAgentSpec); err != nil {
				return usageError(err)
			}
			if o.partners, err = parseEach(partners, parsePartner); err != nil {
				return usageError(err)
			}
			if o.site == "" && len(o.only)+len(o.without) > 0 {
				return usageError(errors.New("--only and --without name resources of a site: give its folder with --site"))
			}
			o.admin.Token, o.admin.Insecure = os.Getenv(admin.TokenVariable), o.config.Security.Insecure
			return serve(cmd.Context(), o)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&o.site, "site", "", "the `DIR` of the site to run")
	flags.StringArrayVar(&o.only, "only", nil, "run just this `RESOURCE` of the site, whose other agents run elsewhere (repeatable)")
	flags.StringArrayVar(&o.without, "without", nil, "leave this `RESOURCE` of the site to another container (repeatable)")
	cmd.MarkFlagsMutuallyExclusive("only", "without")
	flags.StringVar(&o.config.Name, "name", "", "the container's `NAME` (default: the site's, or else host-port)")
	flags.StringVar(&o.config.Platform, "platform", "nephrite", "the platform's `NAME`, which follows the @ in agents' names")
	flags.StringVar(&o.config.Data, "data", "", "the `DIR` or postgres:// URL that keeps contracts and agents' state (default: memory only)")
	flags.StringVar(&o.collector, "trace", "", "send traces to the OpenTelemetry collector at this `URL`, by OTLP over HTTP")
	flags.StringArrayVar(&agents, "agent", nil, "start an agent, `NAME:KIND[,setting=value...]`; see 'nephrite kinds' (repeatable)")
	flags.StringSliceVar(&partners, "federate", nil, "federate with the DF of another `PLATFORM=URL` (repeatable)")
	flags.StringVar(&o.admin.Listen, "admin", "", "`HOST:PORT` for the console, the API, /readyz and /metrics")
	flags.StringVar(&o.admin.CertFile, "admin-cert", "", "certificate `FILE` that puts the admin port on HTTPS")
	flags.StringVar(&o.admin.KeyFile, "admin-key", "", "the key `FILE` of --admin-cert")
	flags.DurationVar(&o.drain, "drain", 20*time.Second, "how long work under way may take after SIGTERM")
	flags.IntVar(&o.config.Limits.MailboxMessages, "max-mailbox", 10_000, "messages that may wait for one agent")
	flags.DurationVar(&o.config.Limits.MailboxAge, "max-mailbox-age", 5*time.Minute, "how long a message may wait for an agent")
	addNetworkFlags(cmd, &o.config)
	addTransportFlags(cmd, &o.config)
	logs.add(cmd, "info")
	// The flags exist.
	_ = errors.Join(cmd.MarkFlagDirname("site"), cmd.MarkFlagDirname("data"),
		cmd.MarkFlagFilename("admin-cert"), cmd.MarkFlagFilename("admin-key"))
	return cmd
}

// serve runs the container, and runs it anew each time that its store is restored or its lease on the store is lost.
func serve(ctx context.Context, o serveOptions) error {
	for start := startService; ; {
		s, err := start(ctx, o)
		if errors.Is(err, context.Canceled) && ctx.Err() != nil {
			return nil // a standby has nothing to drain
		}
		if err != nil {
			return err
		}
		log := s.container.Log()
		select {
		case <-ctx.Done():
			log.Info("draining")
		case <-s.container.Done():
		}
		switch err := s.stop(); {
		case ctx.Err() == nil && errors.Is(err, platform.ErrStoreLost):
			log.Error("the container has stopped, and stands by for its store", "error", err)
			start = restartService
		case ctx.Err() == nil && err == nil && s.released.Load():
			log.Info("starting again after a restore")
		default:
			return err
		}
	}
}
