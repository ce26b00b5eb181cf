package conformance

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

var messageExtensions = []string{".acl", ".xml", ".bin", ".http", ".sl"}

// CheckFiles judges files that each hold a message in any form, an envelope, a
// recorded HTTP-MTP request or, if named *.sl, SL content. A folder stands for
// its files named *.acl, *.xml, *.bin, *.http and *.sl, at any depth. A file has
// one result for each fault, or else one pass.
func CheckFiles(paths ...string) (Report, error) {
	var report Report
	for _, root := range paths {
		before := len(report.Results)
		if info, err := os.Stat(root); err == nil && info.IsDir() {
			root += string(filepath.Separator) // WalkDir would not follow a link to the folder.
		}
		err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || path != root && !slices.Contains(messageExtensions, strings.ToLower(filepath.Ext(path))) {
				return err
			}
			data, err := readFile(path)
			if err == nil {
				report.Results = append(report.Results, checkFile(path, data)...)
			}
			return err
		})
		if err == nil && len(report.Results) == before {
			err = fmt.Errorf("%s has no file named *%s", root, strings.Join(messageExtensions, ", *"))
		}
		if err != nil {
			return Report{}, err
		}
	}
	return report, nil
}

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxRequest+1))
	if len(data) > maxRequest {
		return nil, fmt.Errorf("%s is larger than 16 MiB", path)
	}
	return data, err
}

// verdict gathers the faults of one file.
type verdict struct {
	title   string
	results []Result
}

func (v *verdict) note(f *fault, advice bool) {
	if f == nil {
		return
	}
	r := cite(f.requirement)
	r.Title, r.Outcome, r.Due, r.Got = v.title, r.miss(), f.due, oneLine(f.got)
	if advice {
		r.Outcome = Warn
	}
	v.results = append(v.results, r)
}

func (v *verdict) apply(a *arrival, rules ...rule) {
	for _, r := range rules {
		if got := r.broken(a); got != "" {
			v.note(&fault{r.requirement, r.title, got}, r.advice)
		}
	}
}

var (
	requestLine  = regexp.MustCompile(`^[A-Z]+ \S+ HTTP/`)
	envelopeRoot = regexp.MustCompile(`^\s*(?:<[?!](?s:.*?)>\s*)*<(?:\w+:)?envelope\b`)
)

func checkFile(path string, data []byte) []Result {
	v := verdict{title: oneLine(path)}
	text, _, _ := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	var kind string
	switch {
	case bytes.HasPrefix(text, []byte("HTTP/")):
		return []Result{check{requirement: "84-06", title: v.title}.skipped("an HTTP response holds no message")}
	case strings.EqualFold(filepath.Ext(path), ".sl"):
		kind = "08-01"
		v.note(contentFault(acl.Message{Language: string(sl.Full), Content: cmp.Or(string(text), " ")}), false)
	case requestLine.Match(text):
		kind = "84-03"
		v.request(text)
	case isBitsEnvelope(data):
		kind = "88-02"
		v.envelope(data)
	case envelopeRoot.Match(text):
		kind = "85-01"
		v.envelope(data)
	default:
		kind = grammars[formOf(data)]
		a := &arrival{payloadPart: part{data: text}}
		a.Message, a.fault = readMessage("", "", data)
		v.message(a)
	}
	if len(v.results) == 0 {
		passed := cite(kind)
		passed.Title = v.title
		return []Result{passed}
	}
	return v.results
}

func (v *verdict) request(data []byte) {
	r, err := http.ReadRequest(bufio.NewReader(bytes.NewReader(data)))
	if err != nil {
		v.note(&fault{"84-01", "an HTTP request", err.Error()}, false)
		return
	}
	a := readArrival(r)
	if a.envelope != nil {
		v.apply(a, slices.Concat(httpRules, envelopeRules)...)
	}
	v.message(a)
}

func (v *verdict) envelope(data []byte) {
	a := &arrival{envelopePart: part{data: data}}
	if a.envelope, a.payloadPart.data, a.fault = readEnvelope(data); a.fault != nil {
		v.note(a.fault, false)
		return
	}
	if v.apply(a, envelopeRules...); len(a.payloadPart.data) > 0 {
		now := a.envelope.Current()
		a.Message, a.fault = readMessage(now.Representation, now.PayloadEncoding, a.payloadPart.data)
		v.message(a)
	}
}

func (v *verdict) message(a *arrival) {
	if v.note(a.fault, false); a.fault == nil {
		v.apply(a, versionRule)
		v.apply(a, messageRules...)
		v.note(contentFault(a.Message), false)
	}
}
