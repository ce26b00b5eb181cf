package admin

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

// FindOrders returns a page of orders, and the value of "after" for the next one. The query is that of GET /orders.
func (c *Client) FindOrders(ctx context.Context, query url.Values) (orders []plan.Order, next string, err error) {
	header := func(h http.Header) { next = h.Get(nextPageHeader) }
	orders, err = fetch[[]plan.Order](ctx, c, request{method: http.MethodGet, path: "/orders", query: query, onHeader: header})
	return orders, next, err
}

// Amend negotiates a contracted order again with other terms.
func (c *Client) Amend(ctx context.Context, id string, a Amendment) (*plan.Plan, error) {
	return postJSON[*plan.Plan](ctx, c, pathOf("orders", id, "amend"), a)
}

// Replan plans orders again.
func (c *Client) Replan(ctx context.Context, asked Replan) (*plan.Replanning, error) {
	return postJSON[*plan.Replanning](ctx, c, "/replan", asked)
}

// Events reads the audit trail. The query is that of GET /audit.
func (c *Client) Events(ctx context.Context, query url.Values) ([]audit.Event, error) {
	return fetch[[]audit.Event](ctx, c, request{method: http.MethodGet, path: "/audit", query: query})
}

// Report sends reports from the shop floor.
func (c *Client) Report(ctx context.Context, site string, reports ...Report) ([]plan.FeedbackResult, error) {
	return postJSON[[]plan.FeedbackResult](ctx, c, pathOf("sites", site, "reports"), reports)
}

// ReportFile sends a CSV file of reports. Faults call it by name.
func (c *Client) ReportFile(ctx context.Context, site, name string, file io.Reader) ([]plan.FeedbackResult, error) {
	return fetch[[]plan.FeedbackResult](ctx, c, request{method: http.MethodPost, path: pathOf("sites", site, "reports"), query: url.Values{"name": {name}}, file: file})
}

// ListAt reads one of a site's lists, such as its "runs".
func ListAt[T any](ctx context.Context, c *Client, site, list string, query url.Values) ([]T, error) {
	return fetch[[]T](ctx, c, request{method: http.MethodGet, path: pathOf("sites", site, list), query: query})
}

// Pin takes the step "pin" or "unpin" for a run.
func (c *Client) Pin(ctx context.Context, site, run, step string) (plan.SiteRun, error) {
	return fetch[plan.SiteRun](ctx, c, request{method: http.MethodPost, path: pathOf("sites", site, "runs", run, step)})
}

// Release withdraws a site from an order.
func (c *Client) Release(ctx context.Context, site, order string, w agents.Withdrawal) (agents.Released, error) {
	return postJSON[agents.Released](ctx, c, pathOf("sites", site, "orders", order, "release"), w)
}

// Reconcile compares the container's contracts with its partners'.
func (c *Client) Reconcile(ctx context.Context, asked Reconcile) (plan.Reconciliation, error) {
	return postJSON[plan.Reconciliation](ctx, c, "/reconciliation", asked)
}

// CheckSite returns an error that names the running site's contracts which the files would break.
func (c *Client) CheckSite(ctx context.Context, files *model.Site) error {
	draft, err := json.Marshal(Draft{files.Workflows, files.Resources, files.Stock, files.Suppliers})
	if err != nil {
		return err
	}
	return c.do(ctx, request{method: http.MethodPost, path: pathOf("sites", files.Name, "check"), json: draft})
}

// Reload has a site read its folder again.
func (c *Client) Reload(ctx context.Context, site string) (Reloaded, error) {
	return fetch[Reloaded](ctx, c, request{method: http.MethodPost, path: pathOf("sites", site, "reload")})
}
