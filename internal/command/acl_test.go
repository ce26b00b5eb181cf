package command

import (
	"strings"
	"testing"
)

func TestConvertReadsFilesAsTheyAreSaved(t *testing.T) {
	const text, bytes = `"content": "Größe"`, `"content-base64": "R3L232U="`
	for _, c := range []struct{ file, charset, want, warning string }{
		{"\uFEFF(inform\r\n:content \"Größe\")\r\n", "", text, ""},
		{"\uFEFF" + `{"performative": "inform", "content": "Größe"}`, "", text, ""},
		{"(inform :content \"Gr\xf6\xdfe\")", "windows-1252", text, ""},
		{"(inform :content \"Gr\xf6\xdfe\")", "", bytes, "--charset"},
		{"(inform :content #5\"Gr\xf6\xdfe)", "", bytes, ""},
		{"(inform :ontology Gr\xf6\xdfe)", "", "", "--charset"},
	} {
		var stdout, stderr strings.Builder
		Run(t.Context(), []string{"acl", "convert", "-", "--to", "json", "--charset", c.charset}, strings.NewReader(c.file), &stdout, &stderr)
		if !strings.Contains(stdout.String(), c.want) || !strings.Contains(stderr.String(), c.warning) || c.warning == "" && stderr.Len() > 0 {
			t.Errorf("%q: got %s%s", c.file, &stdout, &stderr)
		}
	}
}
