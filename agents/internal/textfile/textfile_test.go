package textfile

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDecodeFindsTheEncoding(t *testing.T) {
	declared := func(label string) string { return `<?xml version="1.0" encoding="` + label + `"?>` + "\n" }
	for name, c := range map[string]struct {
		text    string
		enc     encoding.Encoding
		guessed int
	}{
		"UTF-8 with mark":        {"Käfig\n", unicode.UTF8BOM, 0},
		"UTF-16 with mark":       {declared("UTF-8") + "Käfig", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), 0},
		"UTF-16 without mark":    {"Käfig", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 0},
		"UTF-32":                 {"Käfig", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), 0},
		"declared Latin-1":       {declared("iso-8859-1") + "Käfig", charmap.ISO8859_1, 0},
		"declared Cyrillic":      {declared("windows-1251") + "клетка", charmap.Windows1251, 0},
		"declared Shift JIS":     {declared("Shift_JIS") + "部品", japanese.ShiftJIS, 0},
		"outdated declaration":   {declared("ISO-8859-1") + "Käfig", unicode.UTF8, 0},
		"UTF-16 only declared":   {declared("utf-16") + "Käfig", unicode.UTF8, 0},
		"undeclared Windows one": {"a\nGröße 5 €", charmap.Windows1252, 2},
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			data, err := c.enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(c.text, "\n", lineEnd)))
			if err != nil {
				t.Fatal(err)
			}
			got, err := Decode(data)
			if err != nil || got.Content != c.text || lineEnd != "\r" && got.GuessedLine != c.guessed {
				t.Errorf("%s, %q: got %+v, %v", name, lineEnd, got, err)
			}
		}
	}
}

func TestUnreadableFilesSayWhy(t *testing.T) {
	for content, want := range map[string]string{
		"<a>Käfig\n\xe4</a>":                              "line 2: this is not UTF-8",
		"<a>\xea\xeb\xe5\xf2\xea\xe0</a>":                 "encoding cannot be told",
		"<?xml version='1.0' encoding='odd'?><a>\xe4</a>": `encoding "odd" is unknown`,
		"PK\x03\x04":       "save as CSV",
		"<a>\n\x00</a>":    "line 2: there is a zero byte",
		"<a>\n<b>\n</a>":   "line 3: found </a> while <b> of line 2 is still open",
		"<a>\n<b>":         "line 2: <b> is never closed",
		"<a/><a/>":         "after the end",
		`<a b="1" b="2"/>`: `attribute "b" twice`,
		`<a b="R&D"/>`:     "&amp;",
		`<a b=1/>`:         "straight quotes",
		`<!DOCTYPE a [<!ENTITY e "text">]><a>&e;</a>`:        "not expanded",
		`<!DOCTYPE a [<!ENTITY e SYSTEM "b">]><a>&e;</a>`:    "not expanded",
		strings.Repeat("<a>", maxDepth+1):                    "limit of 100",
		"<a>" + strings.Repeat("<b/>", maxElements) + "</a>": "limit of 500000",
		strings.Repeat(" ", MaxBytes+1):                      "limit of 16 MiB",
	} {
		text, err := Decode([]byte(content))
		if err == nil {
			_, err = ParseXML(text)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", Quote(content), err, want)
		}
	}
}

func TestElementsKnowTheirPlace(t *testing.T) {
	doc, err := ParseXML(Text{Content: "\n<?xml version='1.1'?>\n<a>\n  <!-- <b/> -->\n  <b\n x='1'><c/></b>\n</a>"})
	if err != nil {
		t.Fatal(err)
	}
	span := doc.Span(doc.Root.SelectElement("b"))
	if got := doc.Content[span.Start:span.End]; span.Line != 5 || got != "<b\n x='1'><c/></b>" {
		t.Errorf("line %d: %q", span.Line, got)
	}
}

func TestNearest(t *testing.T) {
	known := []string{"quantity", "due", "product", "latest"}
	for word, want := range map[string]string{"quantiy": "quantity", "DUE": "due", "deu": "due", "prodcut": "product", "colour": ""} {
		if got := Nearest(word, known); got != want {
			t.Errorf("%s: got %q, want %q", word, got, want)
		}
	}
}

func TestPrintable(t *testing.T) {
	if got, want := Printable("ä\x1b[2J\n\u202e\u009b"), `ä\x1b[2J\n\u202e\u009b`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
