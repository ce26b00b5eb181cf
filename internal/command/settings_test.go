package command

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
)

// filled returns what a command with one flag of each sort makes of a settings file.
func filled(t *testing.T, text string, args ...string) (string, error) {
	t.Helper()
	dir := t.TempDir()
	path := filepath.Join(dir, "site.conf")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := &cobra.Command{Use: "serve"}
	flags := cmd.Flags()
	flags.String(configFlag, path, "")
	name, data := flags.String("site-name", "", ""), flags.String("data", "", "")
	open, agents := flags.Bool("open", false, ""), flags.StringArray("agent", nil, "")
	if err := cmd.MarkFlagDirname("data"); err != nil {
		t.Fatal(err)
	}
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	err := fillFlags(cmd)
	return strings.ReplaceAll(fmt.Sprintf("%s|%s|%v|%q", *name, filepath.ToSlash(*data), *open, *agents), filepath.ToSlash(dir), "DIR"), err
}

func TestSettingsFileReadsTheSameHoweverItIsSaved(t *testing.T) {
	const clean = "# a site\nsite-name = Müller#1\ndata = state\nopen = true\nagent = a:echo\nagent = b:x,k=v\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{
		clean, wide, "\uFEFF" + strings.ReplaceAll(clean, "\n", "\r\n"), strings.ReplaceAll(clean, "\n", "\r"),
		"\n  SITE_NAME=\"Müller#1\" # ours\n--data\t=\tstate # here\nopen = Yes\nagent='a:echo'\nagent = b:x,k=v",
	} {
		if got, err := filled(t, text); err != nil || got != `Müller#1|DIR/state|true|["a:echo" "b:x,k=v"]` {
			t.Errorf("%q gives %s, %v", text, got, err)
		}
	}
}

func TestFlagsBeatTheEnvironmentWhichBeatsTheFile(t *testing.T) {
	t.Setenv("NEPHRITE_SITE_NAME", "environment")
	t.Setenv("NEPHRITE_AGENT", "a:echo; b:echo")
	got, err := filled(t, "site-name = file\nagent = c:echo\nopen = on", "--site-name", "flag")
	if err != nil || got != `flag||true|["a:echo" "b:echo"]` {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestBadSettingNamesItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"\nsite-title = x":    `site.conf:2: there is no setting "site-title"`,
		"open: true":          "site.conf:1: expected name = value",
		"open = maybe":        `site.conf:1: invalid argument "maybe"`,
		"data = a\ndata = b":  "site.conf:2: data is set already, on line 1",
		"site-name = \"x":     "site.conf:1: the value of site-name must end",
		"site-name = M\xfcll": "site.conf:1: the line is not UTF-8",
	} {
		if _, err := filled(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

func FuzzSettings(f *testing.F) {
	f.Add("# c\nname = 'x' # d\r\njoin=127.0.0.1:7946\n")
	f.Fuzz(func(t *testing.T, text string) {
		settings, err := readSettings("f", strings.NewReader(text))
		if err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("the error does not name the file: %v", err)
		}
		for _, s := range settings {
			if s.line < 1 || strings.ContainsAny(s.name+s.value, "\r\n\x00") {
				t.Errorf("read %+v", s)
			}
		}
	})
}
