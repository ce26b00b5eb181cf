package admin

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/nephrite-agents/nephrite/internal/webhook"
)

func (s *Server) listWebhooks(*http.Request) ([]webhook.Status, error) { return s.webhooks.List() }

func (s *Server) setWebhook(r *http.Request) (webhook.Status, error) {
	settings, err := readJSON[webhook.Settings](r)
	if err != nil {
		return webhook.Status{}, err
	}
	status, err := s.webhooks.Set(r.Context(), pathValue(r, "name"), settings)
	if err == nil {
		s.log.Info("a webhook was set", "webhook", status.Name, "by", callerOf(r).Holder)
	}
	return status, err
}

func (s *Server) removeWebhook(r *http.Request) error {
	name := pathValue(r, "name")
	err := s.webhooks.Remove(r.Context(), name)
	if err == nil {
		s.log.Info("a webhook was removed", "webhook", name, "by", callerOf(r).Holder)
	}
	return err
}

// Webhooks lists the webhooks, without their secrets.
func (c *Client) Webhooks(ctx context.Context) ([]webhook.Status, error) {
	return fetch[[]webhook.Status](ctx, c, request{method: http.MethodGet, path: "/webhooks"})
}

// SetWebhook makes or changes a webhook.
func (c *Client) SetWebhook(ctx context.Context, name string, settings webhook.Settings) (webhook.Status, error) {
	body, err := json.Marshal(settings)
	if err != nil {
		return webhook.Status{}, err
	}
	return fetch[webhook.Status](ctx, c, request{method: http.MethodPut, path: pathOf("webhooks", name), json: body})
}

// RemoveWebhook ends a webhook.
func (c *Client) RemoveWebhook(ctx context.Context, name string) error {
	return c.do(ctx, request{method: http.MethodDelete, path: pathOf("webhooks", name)})
}
