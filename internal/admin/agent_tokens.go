package admin

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"strings"

	"github.com/gorilla/mux"

	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
)

// AgentToken opens one agent's socket, and nothing else.
type AgentToken struct {
	Agent string `json:"agent"`
	Token string `json:"token"`
}

// tokenKeyPrefix names the format of a record: the SHA-256 of the token, so that no backup gives one away.
const tokenKeyPrefix = "sha256/"

func (s *Server) agentTokens() platform.Store { return s.cfg.Container.Store("agent tokens") }

// tokenKey is the same for every way to write an agent's name.
func (s *Server) tokenKey(r *http.Request) string {
	name := strings.ToLower(pathValue(r, "name"))
	return tokenKeyPrefix + strings.TrimSuffix(name, "@"+strings.ToLower(s.cfg.Container.Platform()))
}

func digestOf(token string) []byte {
	digest := sha256.Sum256([]byte(strings.TrimSpace(token)))
	return digest[:]
}

// opensSocket reports whether the call is for an agent's socket, and the token is that agent's.
func (s *Server) opensSocket(r *http.Request, token string) bool {
	if route := mux.CurrentRoute(r); route == nil {
		return false
	} else if path, _ := route.GetPathTemplate(); path != apiPrefix+socketRoute { // every route has a path
		return false
	}
	want, err := s.agentTokens().Get(s.tokenKey(r))
	return err == nil && subtle.ConstantTimeCompare(digestOf(token), want) == 1
}

func (s *Server) issueToken(r *http.Request) (AgentToken, error) {
	if s.cfg.Token == "" {
		return AgentToken{}, refuse(http.StatusConflict, "an agent's token limits nothing while the admin port has none: set %s for the container", TokenVariable)
	}
	issued := AgentToken{Agent: pathValue(r, "name"), Token: rand.Text()}
	if strings.Contains(s.tokenKey(r), "@") {
		return AgentToken{}, refuse(http.StatusUnprocessableEntity, "%q is no agent of the platform %s", issued.Agent, s.cfg.Container.Platform())
	}
	return issued, s.setToken(r, digestOf(issued.Token))
}

func (s *Server) revokeToken(r *http.Request) error { return s.setToken(r, nil) }

// setToken also closes a socket that the agent's old token opened.
func (s *Server) setToken(r *http.Request, digest []byte) error {
	key := s.tokenKey(r)
	old, err := s.agentTokens().Get(key)
	if err != nil {
		return err
	}
	if old == nil && digest == nil {
		return refuse(http.StatusNotFound, "the agent %q has no token", pathValue(r, "name"))
	}
	event := audit.Event{Action: "token.issued", Subject: pathValue(r, "name"), Detail: "for the agent's socket"}
	if digest == nil {
		event.Action = "token.revoked"
	}
	if err := audit.Of(s.cfg.Container).Write(r.Context(), s.agentTokens(), []platform.Record{{Key: key, Value: digest}}, event); err != nil {
		return err
	}
	s.sockets.revoke(func(opened *http.Request) bool {
		_, token, _ := strings.Cut(opened.Header.Get("Authorization"), " ")
		return subtle.ConstantTimeCompare(digestOf(token), old) == 1
	})
	return nil
}

// IssueToken gives an agent a new token, in the place of any that it had.
func (c *Client) IssueToken(ctx context.Context, agent string) (AgentToken, error) {
	return fetch[AgentToken](ctx, c, request{method: http.MethodPost, path: pathOf("agents", agent, "token")})
}

// RevokeToken takes an agent's token away.
func (c *Client) RevokeToken(ctx context.Context, agent string) error {
	return c.do(ctx, request{method: http.MethodDelete, path: pathOf("agents", agent, "token")})
}
