package admin

import (
	"net/http"
	"slices"
	"testing"
)

func TestEveryRouteHasALeastRole(t *testing.T) {
	for _, r := range (&Server{}).routes() {
		if !slices.Contains(Roles(), r.least) {
			t.Errorf("%s %s has the role %q", r.method, r.path, r.least)
		}
		if r.least == RoleViewer && r.method != http.MethodGet {
			t.Errorf("a viewer may %s %s", r.method, r.path)
		}
	}
}
