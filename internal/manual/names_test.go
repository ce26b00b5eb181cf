package manual

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// publicPackages are those whose names the manual shows.
var publicPackages = []string{
	"acl", "agents", "agents/model", "agents/plan", "agents/schedule", "ams", "df", "ontology", "ontology/management", "ontology/sl",
	"platform", "platform/platformtest", "platform/tracing", "protocols", "protocols/multilevel",
}

// goName finds a name such as platform.Agent or Party.Buy.
var goName = regexp.MustCompile(`\b(\w+)\.([A-Z]\w*)`)

func TestGoNamesExist(t *testing.T) {
	declared := map[string]map[string]bool{"nephrite": declaredNames(t, ".")}
	for _, folder := range publicPackages {
		declared[path.Base(folder)] = declaredNames(t, folder)
	}
	anyDeclares := func(name string) bool {
		for _, names := range declared {
			if names[name] {
				return true
			}
		}
		return false
	}
	for _, p := range readPages(t) {
		texts := p.codeSpans()
		for _, b := range p.blocks {
			if b.language == "go" {
				texts = append(texts, b.lines...)
			}
		}
		for _, match := range goName.FindAllStringSubmatch(strings.Join(texts, "\n"), -1) {
			qualifier, name := match[1], match[2]
			if names := declared[qualifier]; names != nil && !names[name] {
				t.Errorf("%s: package %s has no %s", p.path, qualifier, name)
			}
			// That page also has JADE's classes, some of which are named as ours.
			if p.path != "docs/from-jade.md" && token.IsExported(qualifier) && anyDeclares(qualifier) && !anyDeclares(name) {
				t.Errorf("%s: %s has no %s", p.path, qualifier, name)
			}
		}
	}
}

// declaredNames has a package's functions, methods, types, fields, variables and constants.
func declaredNames(t *testing.T, folder string) map[string]bool {
	paths, err := filepath.Glob(filepath.Join(clone, folder, "*.go"))
	if err != nil {
		t.Fatal(err)
	}
	names := map[string]bool{}
	add := func(identifiers ...*ast.Ident) {
		for _, identifier := range identifiers {
			names[identifier.Name] = true
		}
	}
	for _, source := range paths {
		if strings.HasSuffix(source, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), source, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		ast.Inspect(file, func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.FuncDecl:
				add(node.Name)
				return false
			case *ast.TypeSpec:
				add(node.Name)
			case *ast.ValueSpec:
				add(node.Names...)
			case *ast.Field:
				add(node.Names...)
			}
			return true
		})
	}
	return names
}
