package command

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/platform/trust"
)

func init() { register(newGossipKeyCommand) }

const maxKeyLine = 1024

func newGossipKeyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gossip-key",
		Short: "Make and rotate the keys that encrypt a platform's gossip",
		Long: `Edit the file that 'serve --gossip-keys' reads. A running container reads it
again within seconds. To rotate, finish each step at every site before the next:
add the new key, use it, remove the old one.`,
		Example: "  nephrite gossip-key new gossip.keys\n  nephrite gossip-key add gossip.keys\n  nephrite gossip-key list gossip.keys",
	}
	cmd.AddCommand(&cobra.Command{
		Use: "new FILE", Short: "Make a key file for a new platform", Args: cobra.ExactArgs(1),
		Example: "  nephrite gossip-key new gossip.keys",
		RunE: func(cmd *cobra.Command, args []string) error {
			if _, err := os.Lstat(args[0]); err == nil {
				return fmt.Errorf("%s exists already; 'nephrite gossip-key add' starts a rotation", args[0])
			}
			return saveKeys(cmd.OutOrStdout(), args[0], []trust.Key{trust.NewKey()})
		},
	}, &cobra.Command{
		Use: "list FILE", Short: "List the keys' ids, to compare between sites", Args: cobra.ExactArgs(1),
		Example: "  nephrite gossip-key list gossip.keys",
		RunE: func(cmd *cobra.Command, args []string) error {
			keys, err := trust.ReadKeys(args[0])
			listKeys(cmd.OutOrStdout(), keys)
			return err
		},
	}, &cobra.Command{
		Use: "add FILE [KEY]", Short: "Add KEY, or with - a key from standard input; with neither, make a key and print it", Args: cobra.RangeArgs(1, 2),
		Example: "  nephrite gossip-key add gossip.keys > next.key\n  nephrite gossip-key add gossip.keys - < next.key",
		RunE:    addKey,
	}, &cobra.Command{
		Use: "use FILE ID", Short: "Encrypt with a key that every site has added", Args: cobra.ExactArgs(2),
		Example: "  nephrite gossip-key use gossip.keys 3f9a01c4",
		RunE: editKeys(func(keys []trust.Key, i int) ([]trust.Key, error) {
			return slices.Concat(keys[i:i+1], keys[:i], keys[i+1:]), nil
		}),
	}, &cobra.Command{
		Use: "remove FILE ID", Short: "Drop a key that no site encrypts with", Args: cobra.ExactArgs(2),
		Example: "  nephrite gossip-key remove gossip.keys 77b0e2d9",
		RunE: editKeys(func(keys []trust.Key, i int) ([]trust.Key, error) {
			if i == 0 {
				return nil, fmt.Errorf("key %v is in use; first choose another at every site, with 'nephrite gossip-key use'", keys[0])
			}
			return slices.Delete(keys, i, i+1), nil
		}),
	})
	return cmd
}

func addKey(cmd *cobra.Command, args []string) error {
	keys, err := trust.ReadKeys(args[0])
	if err != nil {
		return err
	}
	key := trust.NewKey()
	if len(args) == 2 {
		text := args[1]
		if text == "-" {
			if text, err = bufio.NewReader(io.LimitReader(cmd.InOrStdin(), maxKeyLine)).ReadString('\n'); err != nil && !errors.Is(err, io.EOF) {
				return err
			}
		}
		if key, err = trust.ParseKey(text); err != nil {
			return err
		}
	}
	if !slices.ContainsFunc(keys, func(k trust.Key) bool { return slices.Equal(k, key) }) {
		keys = append(keys, key)
	}
	if len(args) == 2 {
		return saveKeys(cmd.OutOrStdout(), args[0], keys)
	}
	// Standard output is the secret alone, so that it can go into a file.
	if err = saveKeys(cmd.ErrOrStderr(), args[0], keys); err == nil {
		_, err = fmt.Fprintln(cmd.OutOrStdout(), key.Text())
	}
	return err
}

func editKeys(edit func(keys []trust.Key, named int) ([]trust.Key, error)) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		keys, err := trust.ReadKeys(args[0])
		if err != nil {
			return err
		}
		i := slices.IndexFunc(keys, func(k trust.Key) bool { return strings.EqualFold(k.String(), args[1]) || k.Text() == args[1] })
		if i < 0 {
			return fmt.Errorf("%s has no such key, only those with the ids %v", args[0], keys)
		}
		if keys, err = edit(keys, i); err != nil {
			return err
		}
		return saveKeys(cmd.OutOrStdout(), args[0], keys)
	}
}

func saveKeys(w io.Writer, path string, keys []trust.Key) error {
	if err := trust.WriteKeys(path, keys); err != nil {
		return err
	}
	listKeys(w, keys)
	return nil
}

func listKeys(w io.Writer, keys []trust.Key) {
	role := "encrypts and decrypts"
	for _, key := range keys {
		fmt.Fprintf(w, "%v  %s\n", key, role)
		role = "decrypts"
	}
}
