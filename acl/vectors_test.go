package acl

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// Third parties' example messages are not part of the project, so these tests run only where they are at hand.
const vectorDir = "../../shared/fipa/vectors"

// vectors returns the files that match, and the notes that SOURCES.md has on them.
func vectors(t *testing.T, pattern string) (files, notes map[string]string) {
	t.Helper()
	sources, err := os.ReadFile(filepath.Join(vectorDir, "SOURCES.md"))
	if err != nil {
		t.Skip("this test needs the example messages of FIPA's specifications in", vectorDir)
	}
	files, notes = map[string]string{}, map[string]string{}
	for _, row := range regexp.MustCompile(`(?m)^\| (\S+) \| (.*) \|$`).FindAllStringSubmatch(string(sources), -1) {
		notes[row[1]] = row[2]
	}
	paths, _ := filepath.Glob(filepath.Join(vectorDir, pattern))
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[filepath.Base(path)] = string(data)
	}
	if len(files) == 0 {
		t.Fatal("no file matches", pattern)
	}
	return files, notes
}

func TestPublishedMessages(t *testing.T) {
	for pattern, form := range map[string]Representation{"*/*.acl": StringForm, "rock-bitefficient/*": BitEfficientForm} {
		files, notes := vectors(t, pattern)
		for name, data := range files {
			t.Run(name, func(t *testing.T) {
				m, err := Unmarshal(form, []byte(data))
				if malformed := strings.HasPrefix(notes[name], "MALFORMED"); malformed != (err != nil) {
					t.Fatalf("got error %v for a file noted as %q", err, notes[name])
				}
				if err != nil {
					return
				}
				if strings.HasPrefix(name, "TestMessage") && !m.ReplyBy.IsZero() {
					same(t, "reply-by", m.ReplyBy, time.Date(2009, 12, 1, 1, 1, 1, 111e6, time.Local))
				}
				for _, other := range forms {
					written, err := Append(nil, other, m)
					same(t, "error", err, nil)
					same(t, string(other), mustRead(t, string(written)), m)
				}
			})
		}
	}
}

func TestPublishedEnvelopes(t *testing.T) {
	files, notes := vectors(t, "spec-envelope/*")
	for name, data := range files {
		e, _, err := ParseEnvelope([]byte(data))
		if malformed := strings.HasPrefix(notes[name], "MALFORMED"); malformed != (err != nil) {
			t.Fatalf("%s: got error %v for a file noted as %q", name, err, notes[name])
		}
		if err == nil {
			now := e.Current()
			same(t, name, []string{now.To[0].Name, now.From.Name, now.Received.By}, []string{"receiver@foo.com", "sender@bar.com", "http://foo.com/acc"})
		}
	}
}
