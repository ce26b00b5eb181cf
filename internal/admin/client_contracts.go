package admin

import (
	"context"
	"net/http"
	"net/url"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/plan"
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
func (c *Client) Events(ctx context.Context, query url.Values) ([]agents.Event, error) {
	return fetch[[]agents.Event](ctx, c, request{method: http.MethodGet, path: "/audit", query: query})
}
