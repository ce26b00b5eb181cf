package command

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/nephrite-agents/nephrite/platform/trust"
)

func init() { register(newKeygenCommand) }

const (
	defaultCertificateDays = 2 * 365
	maxCertificateDays     = 100 * 365
)

func newKeygenCommand() *cobra.Command {
	var site trust.Site
	var days int
	cmd := &cobra.Command{
		Use:   "keygen [DIR]",
		Short: "Make a site's private key and certificate for mutual TLS",
		Long: `Make NAME.key and NAME.crt in DIR, or in the current folder. The key stays at
the site. The certificate goes to every partner, who lists it under --trust.

With --name, the certificate speaks for that one container's agents. Without,
it speaks for the whole platform, which suits containers that one company runs.`,
		Example: "  nephrite keygen --platform bikes --name frames --host frames.example.com",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case days < 1 || days > maxCertificateDays:
				return usageError(fmt.Errorf("--days must be between 1 and %d", maxCertificateDays))
			case site.Platform == "":
				return usageError(errors.New("--platform is needed: a certificate says which platform its holder belongs to"))
			case strings.Contains(site.Platform+site.Container, "@") || strings.ContainsFunc(site.Platform+site.Container, unicode.IsControl):
				return usageError(errors.New("--platform and --name cannot contain an @ or a control character"))
			}
			site.Expires = time.Now().AddDate(0, 0, days)
			base := filepath.Join(strings.Join(args, ""), fileNameOf(cmp.Or(site.Container, site.Platform)))
			if err := writeSiteFiles(&site, base); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Key          %s.key (keep it secret)\nCertificate  %s.crt (give it to your partners)\n"+
				"Speaks for   %v\nCalled at    %s\nExpires      %s\nFingerprint  %s\n",
				base, base, site, cmp.Or(strings.Join(site.Hosts, ", "), "any host"), site.Expires.Format(time.DateOnly), site.Fingerprint)
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&site.Platform, "platform", "", "the platform's `NAME`")
	flags.StringVar(&site.Container, "name", "", "the container's `NAME` (default: every container of the platform)")
	flags.StringSliceVar(&site.Hosts, "host", nil, "a `HOST` name or IP address at which partners may call this site (repeatable; default: any)")
	flags.IntVar(&days, "days", defaultCertificateDays, "how long the certificate is valid")
	return cmd
}

// fileNameOf keeps a name such as host:1099/JADE from leaving its folder.
func fileNameOf(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' || r == '_' {
			return r
		}
		return '-'
	}, name)
}

func writeSiteFiles(site *trust.Site, base string) error {
	certificate, key, err := trust.NewCertificate(site)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(base), 0o755); err != nil {
		return err
	}
	if err := writeNewFile(base+".key", key, 0o600); err != nil {
		return err
	}
	if err := writeNewFile(base+".crt", certificate, 0o644); err != nil {
		return errors.Join(err, os.Remove(base+".key"))
	}
	return nil
}

func writeNewFile(path string, data []byte, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already, and partners may trust it: move it away, or name another folder", path)
	} else if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
