package sl

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nephrite-agents/nephrite/acl"
)

const vectors = "../../../shared/fipa/vectors"

var malformedVectors = []string{
	"sc00008-iota-result.sl", "expr01.sl", "expr03.sl", "expr04.sl", "expr05.sl", "expr06.sl", "expr07.sl", "expr09.sl",
	"sc00037-13-propose.acl", "sc00037-14-proxy.acl", "sc00037-17-refuse.acl", "sc00037-20-request-when.acl", "msg18-inform.acl",
}

// TestPublishedExamples covers 08-X3, 08-X4 and the SL of 37-X1.
func TestPublishedExamples(t *testing.T) {
	files, _ := filepath.Glob(vectors + "/*/*")
	if len(files) == 0 {
		t.Skip("this test needs the examples of FIPA's specifications in", vectors)
	}
	for _, file := range files {
		text, ok := contentOf(t, file)
		if !ok {
			continue
		}
		content, err := Parse(text)
		if err == nil {
			err = content.Check(Full)
		}
		if malformed := slices.Contains(malformedVectors, filepath.Base(file)); malformed != (err != nil) {
			t.Errorf("%s: got %v, want malformed = %v", file, err, malformed)
		}
	}
}

func contentOf(t *testing.T, file string) (string, bool) {
	data, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	switch folder := filepath.Base(filepath.Dir(file)); {
	case strings.HasSuffix(file, "times.txt"):
		return "((times " + string(data) + "))", true
	case folder == "spec-sl":
		return "(" + string(data) + ")", true
	case folder == "jade-sl":
		return string(data), true
	case folder == "spec-acl", folder == "jade-acl":
		m, err := acl.Parse(string(data))
		_, isSL := ProfileOf(m.Language)
		return m.Content, err == nil && isSL && m.Content != ""
	}
	return "", false
}
