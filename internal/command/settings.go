package command

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	configFlag      = "config"
	maxSettingsSize = 1 << 20
)

// setting is one line of a settings file.
type setting struct {
	name, value string
	line        int
}

// fillFlags gives each flag that the command line left out its value from the environment, or else from the settings file.
func fillFlags(cmd *cobra.Command) error {
	var faults []error
	flags := cmd.Flags()
	flags.VisitAll(func(f *pflag.Flag) {
		variable := "NEPHRITE_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if value := os.Getenv(variable); value != "" && !f.Changed && f.Name != "help" {
			values := []string{value}
			if f.Value.Type() == "stringArray" {
				values = strings.Split(value, ";")
			}
			for _, value := range values {
				if err := flags.Set(f.Name, strings.TrimSpace(value)); err != nil {
					faults = append(faults, fmt.Errorf("%s: %w", variable, err))
				}
			}
		}
	})
	if path := flags.Lookup(configFlag).Value.String(); path != "" {
		faults = append(faults, fillFromFile(cmd, path))
	}
	if err := errors.Join(faults...); err != nil {
		return &exitError{exitFailed, err}
	}
	return nil
}

func fillFromFile(cmd *cobra.Command, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	settings, err := readSettings(path, file)
	faults := []error{err}
	setAt := map[string]int{}
	for _, s := range settings {
		f := cmd.Flags().Lookup(s.name)
		var err error
		switch {
		case f == nil && !hasFlag(cmd.Root(), s.name), s.name == configFlag:
			err = fmt.Errorf("there is no setting %q; a setting is a flag's name, as '%s --help' lists them", s.name, cmd.CommandPath())
		case f == nil, f.Changed && setAt[s.name] == 0:
			// The setting is another command's, or the command line or the environment has set it.
		case setAt[s.name] > 0 && !isList(f):
			err = fmt.Errorf("%s is set already, on line %d", s.name, setAt[s.name])
		default:
			setAt[s.name] = s.line
			err = cmd.Flags().Set(s.name, resolveValue(f, s.value, filepath.Dir(path)))
		}
		if err != nil {
			faults = append(faults, fmt.Errorf("%s:%d: %w", path, s.line, err))
		}
	}
	return errors.Join(faults...)
}

func isList(f *pflag.Flag) bool {
	_, ok := f.Value.(pflag.SliceValue)
	return ok
}

func hasFlag(cmd *cobra.Command, name string) bool {
	for _, sub := range cmd.Commands() {
		if hasFlag(sub, name) {
			return true
		}
	}
	return cmd.Flags().Lookup(name) != nil || cmd.PersistentFlags().Lookup(name) != nil
}

// resolveValue reads a switch as people write it, and a path as starting at the settings file's folder.
func resolveValue(f *pflag.Flag, value, folder string) string {
	if f.Value.Type() == "bool" {
		switch strings.ToLower(value) {
		case "yes", "on", "true":
			return "true"
		case "no", "off", "false":
			return "false"
		}
	}
	_, isFile := f.Annotations[cobra.BashCompFilenameExt]
	_, isFolder := f.Annotations[cobra.BashCompSubdirsInDir]
	if (isFile || isFolder) && value != "" && !filepath.IsAbs(value) && !strings.Contains(value, "://") {
		return filepath.Join(folder, value)
	}
	return value
}

// readSettings reads lines of name = value. A # at the start of a line, or after a space outside quotes, begins a comment.
func readSettings(path string, file io.Reader) ([]setting, error) {
	data, err := io.ReadAll(transform.NewReader(io.LimitReader(file, maxSettingsSize+1), unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(data) > maxSettingsSize {
		return nil, fmt.Errorf("%s: a settings file has at most 1 MiB", path)
	}
	var settings []setting
	var faults []error
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data)), "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		s, err := readSetting(line)
		s.line = i + 1
		if err != nil {
			faults = append(faults, fmt.Errorf("%s:%d: %w", path, s.line, err))
		} else {
			settings = append(settings, s)
		}
	}
	return settings, errors.Join(faults...)
}

func readSetting(line string) (setting, error) {
	if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
		return setting{}, errors.New("the line is not UTF-8 text; save the file as UTF-8")
	}
	name, value, found := strings.Cut(line, "=")
	if !found {
		return setting{}, fmt.Errorf("expected name = value, found %.40q", line)
	}
	name = strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(strings.TrimSpace(name), "--")), "_", "-")
	value = strings.TrimSpace(value)
	if value != "" && (value[0] == '"' || value[0] == '\'') {
		inside, rest, closed := strings.Cut(value[1:], value[:1])
		rest = strings.TrimSpace(rest)
		if !closed || rest != "" && rest[0] != '#' {
			return setting{}, fmt.Errorf("the value of %s must end at its closing quote", name)
		}
		return setting{name: name, value: inside}, nil
	}
	for i := range value {
		if value[i] == '#' && (i == 0 || value[i-1] == ' ' || value[i-1] == '\t') {
			return setting{name: name, value: strings.TrimSpace(value[:i])}, nil
		}
	}
	return setting{name: name, value: value}, nil
}
