package admin

import (
	"context"
	"net/http"
)

// Caller is who has made a call.
type Caller struct {
	Holder string `json:"holder"`
	Role   Role   `json:"role"`
}

// operator has the container's own token, or calls a port that has none.
var operator = Caller{Holder: "administrator", Role: RoleAdministrator}

type callerKey struct{}

func withCaller(r *http.Request, c Caller) *http.Request {
	return r.WithContext(context.WithValue(r.Context(), callerKey{}, c))
}

// callerOf returns a caller without any role for a call that has not been admitted.
func callerOf(r *http.Request) Caller {
	c, _ := r.Context().Value(callerKey{}).(Caller)
	return c
}

func showCaller(r *http.Request) (Caller, error) { return callerOf(r), nil }

// require refuses a caller whose role is less than least.
func (c Caller) require(least Role) error {
	if c.Role.includes(least) {
		return nil
	}
	return refuse(http.StatusForbidden, "this needs the role %s, and the token of %s has the role %s", least, c.Holder, c.Role)
}

// Caller says whose token the client has.
func (c *Client) Caller(ctx context.Context) (Caller, error) {
	return fetch[Caller](ctx, c, request{method: http.MethodGet, path: "/caller"})
}
