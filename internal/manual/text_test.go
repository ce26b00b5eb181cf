package manual

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const maxTablePercent = 40

var (
	link          = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]+))?\)`)
	heading       = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInAnchor   = regexp.MustCompile(`[^a-z0-9 -]`)
	codeSpan      = regexp.MustCompile("`([^`\n]+)`")
	tableRow      = regexp.MustCompile(`(?m)^\|.*`)
	pathInProject = regexp.MustCompile(`^(\.\./|(\./)?(\.ci|acl|agents|cmd|conformance|deploy|docs|examples|internal|ontology|platform|protocols)/)[\w./-]+$`)
)

func (p page) codeSpans() []string {
	var spans []string
	for _, match := range codeSpan.FindAllStringSubmatch(p.prose, -1) {
		spans = append(spans, match[1])
	}
	return spans
}

func (p page) anchors() []string {
	var anchors []string
	for _, match := range heading.FindAllStringSubmatch(p.prose, -1) {
		anchors = append(anchors, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return anchors
}

func inClone(name string) bool {
	_, err := os.Stat(filepath.Join(clone, name))
	return err == nil && filepath.IsLocal(name)
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages := readPages(t)
	anchors := map[string][]string{}
	for _, p := range pages {
		anchors[p.path] = p.anchors()
	}
	for _, p := range pages {
		for _, match := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(p.prose, ""), -1) {
			target := p.path
			if match[1] != "" {
				target = path.Join(path.Dir(p.path), match[1])
			}
			if !inClone(target) || match[2] != "" && !slices.Contains(anchors[target], match[2]) {
				t.Errorf("%s: the link %s leads nowhere", p.path, match[0][1:])
			}
		}
	}
}

func TestPathsAreInTheClone(t *testing.T) {
	for _, p := range readPages(t) {
		texts := p.codeSpans()
		for _, b := range p.blocks {
			for _, c := range b.commands() {
				texts = append(texts, c.text)
			}
		}
		for word := range strings.FieldsSeq(strings.Join(texts, " ")) {
			if pathInProject.MatchString(word) && !inClone(strings.TrimSuffix(word, "...")) {
				t.Errorf("%s names %s, which a clone lacks", p.path, word)
			}
		}
	}
}

func TestTheReadmeListsEveryPage(t *testing.T) {
	pages := readPages(t)
	readme := pages[slices.IndexFunc(pages, func(p page) bool { return p.path == "README.md" })]
	for _, p := range pages {
		if p.path != readme.path && !strings.Contains(readme.prose, "]("+p.path+")") {
			t.Errorf("README.md has no link to %s", p.path)
		}
	}
}

func TestMostWordsAreOutsideTables(t *testing.T) {
	words, inTables := 0, 0
	for _, p := range readPages(t) {
		words += len(strings.Fields(p.prose))
		for _, row := range tableRow.FindAllString(p.prose, -1) {
			inTables += len(strings.Fields(row))
		}
	}
	if percent := 100 * inTables / words; percent > maxTablePercent {
		t.Errorf("tables hold %d%% of the manual's text; the limit is %d%%", percent, maxTablePercent)
	}
}
