package testtools

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	// modeGuard is the condition of a skip in a mode of go test, which the plain run of .ci/run does not use.
	modeGuard = regexp.MustCompile(`^(testing\.Short\(\)|racing)( &&|$)`)
	// beyondPackages names what no package supplies: JADE, others' published files, rights on the machine, and a test's own flag.
	beyondPackages = regexp.MustCompile(`JADE|FIPA's specifications|files of other editors|as root|symbolic links|run it with -`)
)

func TestNoSkipHidesAMissingTool(t *testing.T) {
	const root = "../.."
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{".git", "node_modules", "testtools"}, entry.Name()):
			return fs.SkipDir
		case strings.HasSuffix(path, ".go"):
			checkSkips(t, path)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func checkSkips(t *testing.T, path string) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, path, nil, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.IfStmt:
			return !modeGuard.MatchString(types.ExprString(node.Cond))
		case *ast.CaseClause:
			return len(node.List) != 1 || !modeGuard.MatchString(types.ExprString(node.List[0]))
		case *ast.CallExpr:
			if isSkip(node) && !beyondPackages.MatchString(types.ExprString(node)) {
				t.Errorf("%s: skip with testtools.Missing, which says what to install and fails under .ci/run", positions.Position(node.Pos()))
			}
		}
		return true
	})
}

func isSkip(call *ast.CallExpr) bool {
	method, ok := call.Fun.(*ast.SelectorExpr)
	return ok && slices.Contains([]string{"Skip", "Skipf", "SkipNow"}, method.Sel.Name)
}
