package command

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"golang.org/x/term"
	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
)

func init() { register(newACLCommand) }

const maxMessageFile = 64 << 20

// A bit-efficient envelope starts with one of these bytes (SC00088).
const (
	extensionEnvelopeID = 0xFD
	baseEnvelopeID      = 0xFE
)

// messageForms are the values of --to. JSON is no FIPA representation, and has none.
var messageForms = map[string]acl.Representation{"string": acl.StringForm, "xml": acl.XMLForm, "bitefficient": acl.BitEfficientForm, "json": ""}

func newACLCommand() *cobra.Command {
	var to, charset string
	convert := &cobra.Command{
		Use:   "convert FILE --to string|xml|bitefficient|json",
		Short: "Write a message in another form",
		Long: "Read a message in the string, XML, bit-efficient or JSON form, or a recorded HTTP-MTP request,\n" +
			"and write it to standard output. The FILE - is standard input.",
		Example: `  echo '(inform :content "hello")' | nephrite acl convert - --to xml` + "\n  nephrite acl convert request.http --to json",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			form, ok := messageForms[strings.ToLower(to)]
			if !ok {
				return usageError(fmt.Errorf("--to is string, xml, bitefficient or json, not %q", to))
			}
			data, err := readMessageFile(cmd, args[0])
			if err != nil {
				return err
			}
			m, err := decodeMessageFile(data, charset)
			if err == nil && hasStrayBytes(data, m) {
				fmt.Fprintf(cmd.ErrOrStderr(), "nephrite: %s: the content is not UTF-8 and is kept as bytes; if it is text, name its character set with --charset\n", args[0])
			}
			if err == nil {
				data, err = encodeMessageFile(m, form)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			return writeMessageFile(cmd.OutOrStdout(), data)
		},
	}
	convert.Flags().StringVar(&to, "to", "", "the form to write: string, xml, bitefficient or json")
	convert.Flags().StringVar(&charset, "charset", "", "the character set of a file that is not UTF-8 and does not say so, such as windows-1252")
	_ = convert.RegisterFlagCompletionFunc("to", cobra.FixedCompletions([]string{"string", "xml", "bitefficient", "json"}, cobra.ShellCompDirectiveNoFileComp))

	cmd := &cobra.Command{Use: "acl", Short: "Work with FIPA message files", Example: "  nephrite acl convert message.acl --to json"}
	cmd.AddCommand(convert)
	return cmd
}

func readMessageFile(cmd *cobra.Command, path string) ([]byte, error) {
	in := cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		in = file
	}
	data, err := io.ReadAll(io.LimitReader(in, maxMessageFile+1))
	if len(data) > maxMessageFile {
		return nil, fmt.Errorf("%s: a message has at most 64 MiB", path)
	}
	return data, err
}

func decodeMessageFile(data []byte, charset string) (m acl.Message, err error) {
	text, _, _ := transform.Bytes(textunicode.BOMOverride(transform.Nop), data)
	switch text = bytes.TrimLeft(text, " \t\r\n"); {
	case bytes.HasPrefix(text, []byte("HTTP/")):
		return m, errors.New("this is an HTTP response, which holds no message")
	case bytes.HasPrefix(text, []byte("POST ")):
		packet, err := httpmtp.ReadRequest(bytes.NewReader(text))
		if err != nil {
			return m, err
		}
		if m, err = packet.Message(); err != nil {
			return m, fmt.Errorf("in the payload, %w", err)
		}
		return m, nil
	case bytes.HasPrefix(text, []byte("{")):
		if !utf8.Valid(text) {
			return m, errors.New("JSON must be in UTF-8")
		}
		err = json.Unmarshal(text, &m)
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			err = fmt.Errorf("line %d: %w", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), err)
		}
		return m, err
	case len(text) > 0 && (text[0] == extensionEnvelopeID || text[0] == baseEnvelopeID): // the payload follows the envelope
		envelope, payload, err := acl.ParseEnvelope(data)
		if err != nil {
			return m, err
		}
		return httpmtp.Packet{Envelope: envelope, Payload: payload}.Message()
	}
	return acl.ParsePayload("", charset, data)
}

// hasStrayBytes reports whether a string message has binary content between quotes, where text belongs.
func hasStrayBytes(data []byte, m acl.Message) bool {
	return bytes.HasPrefix(bytes.TrimSpace(data), []byte("(")) && !utf8.Valid(data) && !utf8.ValidString(m.Content) &&
		!bytes.Contains(data, fmt.Appendf(nil, `#%d"`, len(m.Content)))
}

func encodeMessageFile(m acl.Message, form acl.Representation) ([]byte, error) {
	switch form {
	case acl.BitEfficientForm:
		return acl.Append(nil, form, m)
	case acl.StringForm, acl.XMLForm:
		data, err := acl.Append(nil, form, m)
		return append(data, '\n'), err
	}
	parameters := m
	parameters.Content = ""
	written, err := acl.Append(nil, acl.StringForm, parameters)
	if err != nil {
		return nil, err
	}
	if !utf8.Valid(written) {
		return nil, errors.New("a parameter is not UTF-8 text; name the file's character set with --charset")
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err = encoder.Encode(m)
	return out.Bytes(), err
}

// writeMessageFile keeps a message's bytes from acting as commands to a terminal.
func writeMessageFile(w io.Writer, data []byte) error {
	control := func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) && (!utf8.Valid(data) || bytes.ContainsFunc(data, control)) {
		return errors.New("the converted message is not plain text; redirect the output to a file")
	}
	_, err := w.Write(data)
	return err
}
