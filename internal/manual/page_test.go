package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// clone is the root of the repository.
const clone = "../.."

var (
	notRunMark  = regexp.MustCompile("^<!-- not run(?: `([^`]+)`)?: \\S.* -->$")
	saveAs      = regexp.MustCompile("Save \\w+ as `([^`]+)`")
	exitComment = regexp.MustCompile(`# exits (\d)$`)
)

// page is one Markdown file of the manual.
type page struct {
	path   string // from the root of the clone
	prose  string // all that is outside the blocks
	blocks []block
}

// block is a fenced block of a page.
type block struct {
	language string
	intro    string // the last line of text before it
	line     int    // of its first line of content
	lines    []string
}

// command is what a reader types at one prompt.
type command struct {
	line   int
	text   string
	output []string // as quoted; nil if the page quotes none
	notRun bool
}

func readPages(t *testing.T) []page {
	t.Helper()
	var pages []page
	for _, pattern := range []string{"*.md", "docs/*.md"} {
		paths, err := filepath.Glob(filepath.Join(clone, pattern))
		if err != nil || len(paths) == 0 {
			t.Fatalf("no page matches %s: %v", pattern, err)
		}
		for _, path := range paths {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			pages = append(pages, parsePage(strings.TrimPrefix(filepath.ToSlash(path), clone+"/"), string(text)))
		}
	}
	return pages
}

func parsePage(path, text string) page {
	p := page{path: path}
	var prose strings.Builder
	var open *block
	intro := ""
	for i, line := range strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n") {
		language, isFence := strings.CutPrefix(line, "```")
		switch {
		case isFence && open == nil:
			open = &block{language: language, intro: intro, line: i + 2}
		case isFence:
			p.blocks = append(p.blocks, *open)
			open = nil
			intro = ""
		case open != nil:
			open.lines = append(open.lines, line)
		case line != "":
			prose.WriteString(line + "\n")
			intro = line
		}
	}
	p.prose = prose.String()
	return p
}

// fileName is the file in which the reader is told to save the block, if any.
func (b block) fileName() string {
	if match := saveAs.FindStringSubmatch(b.intro); match != nil {
		return match[1]
	}
	return ""
}

func (b block) commands() []command {
	if b.language != "sh" && b.language != "console" {
		return nil
	}
	mark := notRunMark.FindStringSubmatch(b.intro)
	var commands []command
	for i, line := range b.lines {
		last := len(commands) - 1
		text, hasPrompt := strings.CutPrefix(line, "$ ")
		switch {
		case last >= 0 && strings.HasSuffix(commands[last].text, `\`):
			commands[last].text += "\n" + line
		case last >= 0 && b.language == "console" && !hasPrompt:
			commands[last].output = append(commands[last].output, line)
		case text != "" && !strings.HasPrefix(text, "#"):
			notRun := mark != nil && strings.HasPrefix(text, mark[1])
			commands = append(commands, command{line: b.line + i, text: text, notRun: notRun})
		}
	}
	return commands
}

func (c command) exitStatus() int {
	match := exitComment.FindStringSubmatch(c.text)
	if match == nil {
		return 0
	}
	status, _ := strconv.Atoi(match[1]) // one digit
	return status
}
