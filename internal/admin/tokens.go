package admin

import (
	"context"
	"net/http"
	"strings"
	"unicode"
	"unicode/utf8"
)

const longestHolder = 100

func (s *Server) listTokens(*http.Request) ([]Token, error) { return s.keyring.list() }

func (s *Server) issueRoleToken(r *http.Request) (Token, error) {
	if s.cfg.Token == "" {
		return Token{}, refuse(http.StatusConflict, "a role limits nothing while the admin port has no token: set %s for the container", TokenVariable)
	}
	asked, err := readJSON[Caller](r)
	if err != nil {
		return Token{}, err
	}
	holder := strings.TrimSpace(asked.Holder)
	if err := checkHolder(holder); err != nil {
		return Token{}, err
	}
	role, known := roleNamed(string(asked.Role))
	if !known {
		return Token{}, refuse(http.StatusUnprocessableEntity, "the role %.40q is none of viewer, shop-floor, planner and administrator", asked.Role)
	}
	token, err := s.keyring.issue(r.Context(), Caller{holder, role})
	if err == nil {
		s.log.Info("a token was issued", "holder", holder, "role", role, "by", callerOf(r).Holder)
	}
	return token, err
}

func checkHolder(holder string) error {
	switch {
	case holder == "" || utf8.RuneCountInString(holder) > longestHolder:
		return refuse(http.StatusUnprocessableEntity, "a token's holder needs a name of 1 to %d characters", longestHolder)
	case strings.ContainsFunc(holder, func(r rune) bool { return !unicode.IsGraphic(r) }):
		return refuse(http.StatusUnprocessableEntity, "the holder's name %q has a character that cannot be shown", holder)
	case strings.EqualFold(holder, operator.Holder) || strings.EqualFold(holder, "system"):
		return refuse(http.StatusUnprocessableEntity, "the audit trail already uses the name %q; give the holder another", holder)
	}
	return nil
}

func (s *Server) revokeRoleToken(r *http.Request) error {
	holder := strings.TrimSpace(pathValue(r, "holder"))
	err := s.keyring.revoke(r.Context(), holder)
	if err == nil {
		s.log.Info("a token was revoked", "holder", holder, "by", callerOf(r).Holder)
	}
	return err
}

// Tokens lists the tokens that have a role, without their secrets.
func (c *Client) Tokens(ctx context.Context) ([]Token, error) {
	return fetch[[]Token](ctx, c, request{method: http.MethodGet, path: "/tokens"})
}

// IssueRoleToken gives a holder a new token, in the place of any that they had.
func (c *Client) IssueRoleToken(ctx context.Context, to Caller) (Token, error) {
	return postJSON[Token](ctx, c, "/tokens", to)
}

// RevokeRoleToken takes a holder's token away.
func (c *Client) RevokeRoleToken(ctx context.Context, holder string) error {
	return c.do(ctx, request{method: http.MethodDelete, path: pathOf("tokens", holder)})
}
