package admin

import (
	"context"
	"io"
	"net/http"
	"net/url"

	"github.com/nephrite-agents/nephrite/agents/plan"
)

// Status says what answers at the port.
func (c *Client) Status(ctx context.Context) (Status, error) {
	return fetch[Status](ctx, c, request{method: http.MethodGet, path: "/status"})
}

// Orders lists the orders that have a status, or all of them, without their runs and contracts.
func (c *Client) Orders(ctx context.Context, status string) ([]plan.Order, error) {
	return fetch[[]plan.Order](ctx, c, request{method: http.MethodGet, path: "/orders", query: url.Values{"status": {status}}})
}

// Order returns the plan of one order.
func (c *Client) Order(ctx context.Context, id string) (*plan.Plan, error) {
	return fetch[*plan.Plan](ctx, c, request{method: http.MethodGet, path: pathOf("orders", id)})
}

// ExportOrder writes an order's plan as text, csv, ics or html.
func (c *Client) ExportOrder(ctx context.Context, w io.Writer, id, format string) error {
	return c.copyTo(ctx, w, request{method: http.MethodGet, path: pathOf("orders", id), query: url.Values{"format": {format}}})
}

// Confirm commits a held quote.
func (c *Client) Confirm(ctx context.Context, id string) (*plan.Plan, error) {
	return fetch[*plan.Plan](ctx, c, request{method: http.MethodPost, path: pathOf("orders", id, "confirm")})
}

// Cancel releases an order or a quote through its whole chain.
func (c *Client) Cancel(ctx context.Context, id string) (*plan.Plan, error) {
	return fetch[*plan.Plan](ctx, c, request{method: http.MethodPost, path: pathOf("orders", id, "cancel")})
}

// Sites lists the sites that the process runs.
func (c *Client) Sites(ctx context.Context) ([]SiteInfo, error) {
	return fetch[[]SiteInfo](ctx, c, request{method: http.MethodGet, path: "/sites"})
}

// ExportCalendar writes all of a resource's bookings as json, csv or ics.
func (c *Client) ExportCalendar(ctx context.Context, w io.Writer, site, resource, format string) error {
	return c.copyTo(ctx, w, request{method: http.MethodGet, path: pathOf("sites", site, "resources", resource, "calendar"), query: url.Values{"format": {format}}})
}

// ReportDown reports a breakdown.
func (c *Client) ReportDown(ctx context.Context, site, resource string, b Breakdown) (Touched, error) {
	return postJSON[Touched](ctx, c, pathOf("sites", site, "resources", resource, "down"), b)
}

// ReportUp ends a resource's breakdowns.
func (c *Client) ReportUp(ctx context.Context, site, resource string) error {
	return c.do(ctx, request{method: http.MethodPost, path: pathOf("sites", site, "resources", resource, "up")})
}

// Agents lists the agents whose name, kind, container or state holds the text.
func (c *Client) Agents(ctx context.Context, text string) (AgentList, error) {
	return fetch[AgentList](ctx, c, request{method: http.MethodGet, path: "/agents", query: url.Values{"q": {text}}})
}

// StartAgent starts an agent of a registered kind.
func (c *Client) StartAgent(ctx context.Context, wanted NewAgent) (Agent, error) {
	return postJSON[Agent](ctx, c, "/agents", wanted)
}

// SuspendAgent holds an agent's behaviours back.
func (c *Client) SuspendAgent(ctx context.Context, name string) error {
	return c.do(ctx, request{method: http.MethodPost, path: pathOf("agents", name, "suspend")})
}

// ResumeAgent undoes SuspendAgent.
func (c *Client) ResumeAgent(ctx context.Context, name string) error {
	return c.do(ctx, request{method: http.MethodPost, path: pathOf("agents", name, "resume")})
}

// StopAgent returns once the agent has stopped.
func (c *Client) StopAgent(ctx context.Context, name string) error {
	return c.do(ctx, request{method: http.MethodDelete, path: pathOf("agents", name)})
}

// Backup writes a copy of the container's store.
func (c *Client) Backup(ctx context.Context, w io.Writer) error {
	return c.copyTo(ctx, w, request{method: http.MethodGet, path: "/backup"})
}

// Restore replaces the container's store, which restarts the container.
func (c *Client) Restore(ctx context.Context, backup io.Reader) error {
	return c.do(ctx, request{method: http.MethodPost, path: "/restore", file: backup})
}
