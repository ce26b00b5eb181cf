package command

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

func init() { register(newSendCommand) }

type sendFlags struct {
	shellFlags
	// given holds the parameters that flags set.
	given                   acl.Message
	to, params              []string
	file, contentFile, form string
	follow, asJSON          bool
}

func newSendCommand() *cobra.Command {
	var f sendFlags
	cmd := &cobra.Command{
		Use:   "send [ACT [CONTENT]] --to AGENT",
		Short: "Send a message to any FIPA platform and print the replies",
		Long: `Send one message over HTTP-MTP, and print replies until each receiver has
given one that is not an agree. The exit status is 1 if one of those is a refuse,
a failure or a not-understood, or if it does not come in time.`,
		Example: `  nephrite send request hello --to echo
  nephrite send inform "shift ends early" --to planner@acme --target 127.0.0.1:7779 --wait 0
  nephrite send --file subscribe.acl --follow --wait 1h --json`,
		Args: cobra.MaximumNArgs(2),
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.to, "to", nil, "a receiver's `NAME` (repeatable)")
	flags.StringVar(&f.file, "file", "", "`FILE` with a whole message in any form that 'acl convert' reads, or - for standard input")
	flags.StringVar(&f.contentFile, "content-file", "", "`FILE` with the content, or - for standard input")
	flags.StringVar(&f.given.Language, "language", "", "the content's language")
	flags.StringVar(&f.given.Ontology, "ontology", "", "the content's ontology")
	flags.StringVar(&f.given.Protocol, "protocol", "", "the interaction protocol")
	flags.StringVar(&f.given.ConversationID, "conversation-id", "", "the conversation (default: a new one)")
	flags.StringVar(&f.given.InReplyTo, "in-reply-to", "", "the reply-with of the message that this one answers")
	flags.StringArrayVar(&f.params, "param", nil, "a user-defined parameter, as `X-NAME=VALUE` (repeatable)")
	flags.StringVar(&f.form, "representation", "string", "the form in which the message travels: string, xml or bitefficient")
	flags.BoolVar(&f.follow, "follow", false, "print every reply until --wait is over")
	flags.BoolVar(&f.asJSON, "json", false, "print each reply as a line of JSON")
	_ = errors.Join(cmd.MarkFlagFilename("file"), cmd.MarkFlagFilename("content-file")) // the flags exist
	f.addTo(cmd)
	flags.Lookup("wait").Usage += "; 0 only sends"
	return cmd
}

func (f *sendFlags) run(cmd *cobra.Command, args []string) error {
	form := messageForms[strings.ToLower(f.form)]
	if form == "" {
		return usageError(fmt.Errorf("--representation is string, xml or bitefficient, not %q", f.form))
	}
	m, err := f.message(cmd, args)
	if err != nil {
		return err
	}
	agent, err := f.open(cmd.Context())
	if err != nil {
		return err
	}
	defer agent.close()
	if err := agent.send(cmd.Context(), m, form); err != nil || f.wait == 0 {
		return err
	}
	return f.printReplies(cmd, agent, len(m.Receivers))
}

// message starts from the file, if any, and lets the arguments and flags override it.
func (f *sendFlags) message(cmd *cobra.Command, args []string) (m acl.Message, err error) {
	if f.file != "" {
		if m, err = readMessageToSend(cmd, f.file); err != nil {
			return m, err
		}
	}
	if len(args) > 0 {
		m.Performative = acl.Performative(strings.ToLower(args[0]))
	}
	if len(f.to) > 0 {
		m.Receivers = acl.To(f.to...)
	}
	switch {
	case m.Performative == "":
		return m, usageError(errors.New("give an act, such as request or inform, or a --file"))
	case len(args) > 0 && !m.Performative.Standard():
		return m, usageError(fmt.Errorf("%q is not one of FIPA's acts, such as request or inform", args[0]))
	case len(m.Receivers) == 0:
		return m, usageError(errors.New("give a receiver with --to"))
	case len(args) > 1 && f.contentFile != "":
		return m, usageError(errors.New("give the content as an argument or by --content-file, not both"))
	case len(args) > 1:
		m.Content = args[1]
	case f.contentFile != "":
		content, err := readMessageFile(cmd, f.contentFile)
		if err != nil {
			return m, err
		}
		m.Content = string(content)
	}
	for i := range m.Receivers {
		m.Receivers[i].Name = f.agent(m.Receivers[i].Name).Name
	}
	m.Language = cmp.Or(f.given.Language, m.Language)
	m.Ontology = cmp.Or(f.given.Ontology, m.Ontology)
	m.Protocol = cmp.Or(f.given.Protocol, m.Protocol)
	m.InReplyTo = cmp.Or(f.given.InReplyTo, m.InReplyTo)
	m.ConversationID = cmp.Or(f.given.ConversationID, m.ConversationID)
	f.from = cmp.Or(f.from, m.Sender.Name)
	for _, param := range f.params {
		name, value, ok := strings.Cut(param, "=")
		if !ok || !strings.HasPrefix(strings.ToUpper(name), "X-") {
			return m, usageError(fmt.Errorf("--param takes X-NAME=VALUE, not %q", param))
		}
		m.Params = append(m.Params, acl.Param{Name: name, Value: value})
	}
	return m, nil
}

func readMessageToSend(cmd *cobra.Command, path string) (m acl.Message, err error) {
	data, err := readMessageFile(cmd, path)
	if err != nil {
		return m, err
	}
	if m, err = decodeMessageFile(data, ""); err != nil {
		return m, fmt.Errorf("%s: %w", path, err)
	}
	if hasStrayBytes(data, m) {
		return m, fmt.Errorf("%s: the content is not UTF-8; save the file as UTF-8, or use 'nephrite acl convert --charset'", path)
	}
	return m, nil
}

func (f *sendFlags) printReplies(cmd *cobra.Command, agent *shellAgent, awaited int) error {
	ctx, cancel := context.WithTimeout(cmd.Context(), f.wait)
	defer cancel()
	out := cmd.OutOrStdout()
	lines := json.NewEncoder(out)
	lines.SetEscapeHTML(false)
	var faults []error
	// Following ends early too once every receiver has turned the message down.
	for receivers := awaited; awaited > 0 || f.follow && len(faults) < receivers; {
		reply, err := agent.receive(ctx)
		if err != nil {
			break
		}
		if f.asJSON {
			err = lines.Encode(reply)
		} else {
			_, err = fmt.Fprintln(out, escapeControls(reply.String(), "\n\t"))
		}
		if err != nil {
			return err
		}
		if reply.Performative != acl.Agree {
			awaited--
		}
		if err := platform.ErrorOf(reply); err != nil {
			faults = append(faults, peerError(err))
		}
	}
	if awaited > 0 {
		faults = append(faults, cmp.Or(cmd.Context().Err(), fmt.Errorf("%w; --wait 0 sends without waiting", agent.silence(f.wait))))
	}
	return errors.Join(faults...)
}
