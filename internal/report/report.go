// Package report writes a plan as one page that needs no server. It carries
// the console's own scripts, so its pictures are the console's.
package report

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"path"
	"regexp"
	"strings"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/console"
)

const entryModule = "plan/report.js"

var (
	//go:embed report.html
	pageText string
	page     = template.Must(template.New("report").Parse(pageText))

	sheets = []string{"css/base.css", "css/parts.css", "css/charts.css"}
	// importLine matches an import as the console's modules write it: on one line, from its start.
	importLine = regexp.MustCompile(`(?m)^(import .* from ')(\.[^']+)';$`)
)

// Write writes the page. The sites, where they are at hand, add closed hours and the optimizers' networks.
func Write(w io.Writer, p *plan.Plan, sites ...*agents.Site) error {
	var style, text strings.Builder
	for _, name := range sheets {
		sheet, err := readSource(name)
		if err != nil {
			return err
		}
		style.WriteString(sheet)
	}
	modules := map[string]string{}
	if err := link(entryModule, modules); err != nil {
		return err
	}
	imports, err := json.Marshal(map[string]map[string]string{"imports": modules})
	if err != nil {
		return err
	}
	icon, err := readSource("icon.svg")
	if err != nil {
		return err
	}
	if err := p.WriteText(&text); err != nil {
		return err
	}
	// The policy names inline code by its digest, so none of it may be escaped or tidied on its way into the page.
	head := fmt.Sprintf(`<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src data: %s; style-src %s; img-src data:; base-uri 'none'">
<link rel="icon" href="%s">
<style>%s</style>
<script type="importmap">%s</script>
<script type="module" src="%s"></script>`,
		digest(string(imports)), digest(style.String()), dataURL("image/svg+xml", icon), style.String(), imports,
		dataURL("text/javascript", "import '"+entryModule+"';"))
	return page.Execute(w, struct {
		Title, Text string
		Head        template.HTML
		Data        Data
	}{title(p), text.String(), template.HTML(head), Gather(p, sites...)})
}

func title(p *plan.Plan) string {
	if len(p.Orders) == 1 {
		return "Plan of " + p.Orders[0].ID
	}
	return fmt.Sprintf("Plan of %d orders", len(p.Orders))
}

// link adds a module, and those that it imports, as data URLs. Such a URL has
// no folder to be relative to, so each import is rewritten to the module's full name.
func link(name string, modules map[string]string) error {
	if _, linked := modules[name]; linked {
		return nil
	}
	source, err := readSource(name)
	if err != nil {
		return err
	}
	var imported []string
	modules[name] = dataURL("text/javascript;charset=utf-8", importLine.ReplaceAllStringFunc(source, func(line string) string {
		match := importLine.FindStringSubmatch(line)
		full := path.Join(path.Dir(name), match[2])
		imported = append(imported, full)
		return match[1] + full + "';"
	}))
	for _, next := range imported {
		if err := link(next, modules); err != nil {
			return err
		}
	}
	return nil
}

// readSource undoes the line ends of a Windows checkout, as a browser does before it takes a digest.
func readSource(name string) (string, error) {
	source, err := fs.ReadFile(console.Files(), name)
	return strings.ReplaceAll(string(source), "\r\n", "\n"), err
}

func dataURL(contentType, content string) string {
	return "data:" + contentType + ";base64," + base64.StdEncoding.EncodeToString([]byte(content))
}

func digest(code string) string {
	sum := sha256.Sum256([]byte(code))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
