package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

func init() { register(newSearchCommand) }

func newSearchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "search",
		Short:   "Search the DF or the AMS of any FIPA platform",
		Example: "  nephrite search df --type weather\n  nephrite search ams --target 127.0.0.1:7779 --platform acme",
	}
	cmd.AddCommand(newSearchDFCommand(), newSearchAMSCommand())
	return cmd
}

type searchFlags struct {
	shellFlags
	limit, depth int
	asJSON       bool
}

func (f *searchFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().IntVar(&f.limit, "max-results", 0, "list at most this many agents (default: all)")
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print the whole descriptions as JSON")
	f.shellFlags.addTo(cmd)
}

// agentNamedIn returns the agent that the argument names, or the empty id, which matches any.
func (f *searchFlags) agentNamedIn(args []string) acl.AID {
	if len(args) == 0 {
		return acl.AID{}
	}
	return f.agent(args[0])
}

func newSearchDFCommand() *cobra.Command {
	var f searchFlags
	var service df.Service
	var properties []string
	cmd := &cobra.Command{
		Use:     "df [AGENT]",
		Short:   "List the agents that offer a service",
		Example: "  nephrite search df\n  nephrite search df --type weather --property city=Oslo --json",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			for _, property := range properties {
				name, value, stated := strings.Cut(property, "=")
				service.Properties = append(service.Properties, df.Property{Name: name})
				if stated {
					service.Properties[len(service.Properties)-1].Value = sl.Text(value)
				}
			}
			template := df.Description{Name: f.agentNamedIn(args)}
			if anyService := (df.Service{}).Matches(service); !anyService {
				template.Services = []df.Service{service}
			}
			return search(cmd, &f, "df", template, "AGENT\tTYPE\tSERVICE\tPROPERTIES\tADDRESS", serviceRows)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&service.Type, "type", "", "the service's type")
	flags.StringVar(&service.Name, "service", "", "the service's name")
	flags.StringVar(&service.Ownership, "ownership", "", "the service's owner")
	flags.StringArrayVar(&service.Protocols, "protocol", nil, "a protocol of the service (repeatable)")
	flags.StringArrayVar(&service.Ontologies, "ontology", nil, "an ontology of the service (repeatable)")
	flags.StringArrayVar(&service.Languages, "language", nil, "a content language of the service (repeatable)")
	flags.StringArrayVar(&properties, "property", nil, "a property of the service, as `NAME[=VALUE]` (repeatable)")
	flags.IntVar(&f.depth, "max-depth", 16, "how many federated DFs in a row the search may pass through")
	f.addTo(cmd)
	return cmd
}

func serviceRows(d df.Description) (rows [][]string) {
	if len(d.Services) == 0 {
		d.Services = []df.Service{{}}
	}
	for _, s := range d.Services {
		var properties []string
		for _, p := range s.Properties {
			properties = append(properties, p.Name+"="+p.Value.String())
		}
		rows = append(rows, []string{d.Name.Name, s.Type, s.Name, strings.Join(properties, " "), strings.Join(d.Name.Addresses, " ")})
	}
	return rows
}

func newSearchAMSCommand() *cobra.Command {
	var f searchFlags
	var template ams.Description
	cmd := &cobra.Command{
		Use:     "ams [AGENT]",
		Short:   "List a platform's agents",
		Example: "  nephrite search ams\n  nephrite search ams --state suspended --json",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			template.Name = f.agentNamedIn(args)
			return search(cmd, &f, "ams", template, "AGENT\tSTATE\tOWNERSHIP\tADDRESS", func(d ams.Description) [][]string {
				return [][]string{{d.Name.Name, string(d.State), d.Ownership, strings.Join(d.Name.Addresses, " ")}}
			})
		},
	}
	cmd.Flags().StringVar((*string)(&template.State), "state", "", "the agent's state, such as active or suspended")
	cmd.Flags().StringVar(&template.Ownership, "ownership", "", "the agent's owner")
	f.addTo(cmd)
	return cmd
}

// searchResults is the JSON that both searches print.
type searchResults[T any] struct {
	Found     []T      `json:"found"`
	Truncated bool     `json:"truncated"`
	Unreached []string `json:"unreached,omitempty"`
}

func search[T any](cmd *cobra.Command, f *searchFlags, service string, template T, heading string, rows func(T) [][]string) error {
	if f.wait == 0 {
		return usageError(errors.New("a search needs a --wait above 0"))
	}
	args, err := directory.SearchArguments(template, f.limit, management.Constraints{MaxDepth: f.depth})
	if err != nil {
		return err
	}
	reply, err := f.ask(cmd.Context(), directory.Request(f.agent(service), "search", args...))
	if err != nil {
		return err
	}
	found, truncated, err := directory.Results[T](reply, f.limit)
	if err != nil {
		return peerError(err)
	}
	results := searchResults[T]{append([]T{}, found...), truncated, directory.Unreached(reply)}
	if truncated {
		fmt.Fprintf(cmd.ErrOrStderr(), "The answer stops at %d agents, and more may match.\n", len(found))
	}
	for _, name := range results.Unreached {
		fmt.Fprintf(cmd.ErrOrStderr(), "The federated DF %s gave no answer.\n", escapeControls(name, ""))
	}
	if f.asJSON {
		return showJSON(cmd.OutOrStdout(), results)
	}
	if len(found) == 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "No agent matches.")
		return nil
	}
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, heading)
	for _, description := range found {
		for _, cells := range rows(description) {
			for i, cell := range cells {
				cells[i] = cmp.Or(escapeControls(cell, ""), "-")
			}
			fmt.Fprintln(table, strings.Join(cells, "\t"))
		}
	}
	return table.Flush()
}

// ask returns the inform that answers a request to a service.
func (f *searchFlags) ask(ctx context.Context, request acl.Message) (reply acl.Message, err error) {
	agent, err := f.open(ctx)
	if err != nil {
		return reply, err
	}
	defer agent.close()
	request.ReplyBy = time.Now().Add(f.wait)
	if err := agent.send(ctx, request, acl.StringForm); err != nil {
		return reply, err
	}
	waiting, cancel := context.WithTimeout(ctx, f.wait)
	defer cancel()
	for reply.Performative != acl.Inform {
		if reply, err = agent.receive(waiting); err != nil {
			return reply, cmp.Or(ctx.Err(), agent.silence(f.wait))
		}
		err = platform.ErrorOf(reply)
		if _, undelivered := errors.AsType[*platform.DeliveryError](err); undelivered {
			return reply, peerError(fmt.Errorf("%w; the platform there is %q, so try --platform with that name", err, reply.Sender.Platform()))
		} else if err != nil {
			return reply, peerError(fmt.Errorf("%s: %w", reply.Sender.Name, management.ExceptionOf(reply)))
		}
	}
	return reply, nil
}
