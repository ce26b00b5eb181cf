package admin

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestDescriptionListsExactlyTheRoutes(t *testing.T) {
	var api struct {
		Paths map[string]map[string]struct {
			Security *[]json.RawMessage
		}
	}
	if err := json.Unmarshal(description, &api); err != nil {
		t.Fatal(err)
	}
	var described, routed []string
	for path, operations := range api.Paths {
		for method, operation := range operations {
			line := strings.ToUpper(method) + " " + path
			if operation.Security != nil && len(*operation.Security) == 0 {
				line += " with no token"
			}
			described = append(described, line)
		}
	}
	s := &Server{}
	for _, r := range s.routes() {
		routed = append(routed, r.method+" "+r.path)
	}
	for _, r := range s.publicRoutes() {
		routed = append(routed, r.method+" "+r.path+" with no token")
	}
	slices.Sort(described)
	slices.Sort(routed)
	if diff := cmp.Diff(routed, described); diff != "" {
		t.Errorf("-routed +described:\n%s", diff)
	}
}
