package admin

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
)

// Token is the token of a person or a program, with its role.
type Token struct {
	Caller
	Issued time.Time `json:"issued"`
	// Secret is known only as the token is issued.
	Secret string `json:"token,omitempty"`
}

// keyring keeps the tokens that have a role, each under its digest.
type keyring struct {
	store platform.Store
	trail *audit.Trail

	mu sync.Mutex
	// validity has, for the key of each token in use, a context that ends when it is revoked.
	validity map[string]validity
}

type validity struct {
	context.Context
	end context.CancelFunc
}

func newKeyring(c *platform.Container) *keyring {
	return &keyring{store: c.Store("role tokens"), trail: audit.Of(c), validity: map[string]validity{}}
}

func keyOf(secret string) string { return tokenKeyPrefix + hex.EncodeToString(digestOf(secret)) }

// find returns a token's holder, and a context that ends when the token does. That is nil for an unknown token.
func (k *keyring) find(secret string) (Caller, context.Context, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	key := keyOf(secret)
	token, err := platform.Load[*Token](k.store, key)
	if token == nil || err != nil {
		return Caller{}, nil, err
	}
	valid, used := k.validity[key]
	if !used {
		ctx, end := context.WithCancel(context.Background())
		valid = validity{ctx, end}
		k.validity[key] = valid
	}
	return token.Caller, valid, nil
}

// byKey reads all tokens.
func (k *keyring) byKey() (map[string]Token, error) {
	records, err := k.store.List(tokenKeyPrefix)
	if err != nil {
		return nil, err
	}
	tokens := map[string]Token{}
	for _, record := range records {
		var token Token
		if err := json.Unmarshal(record.Value, &token); err != nil {
			return nil, fmt.Errorf("a stored token is damaged: %w", err)
		}
		tokens[record.Key] = token
	}
	return tokens, nil
}

// list returns the tokens by holder.
func (k *keyring) list() ([]Token, error) {
	stored, err := k.byKey()
	tokens := []Token{}
	for _, token := range stored {
		tokens = append(tokens, token)
	}
	slices.SortFunc(tokens, func(a, b Token) int { return strings.Compare(strings.ToLower(a.Holder), strings.ToLower(b.Holder)) })
	return tokens, err
}

// issue gives a holder a new token, in the place of any that they had.
func (k *keyring) issue(ctx context.Context, to Caller) (Token, error) {
	token := Token{Caller: to, Issued: time.Now().UTC().Truncate(time.Second)}
	stored, err := json.Marshal(token)
	if err != nil {
		return Token{}, err
	}
	token.Secret = rand.Text()
	event := audit.Event{Action: "token.issued", Subject: to.Holder, Detail: string(to.Role)}
	err = k.replace(ctx, to.Holder, event, platform.Record{Key: keyOf(token.Secret), Value: stored})
	return token, err
}

func (k *keyring) revoke(ctx context.Context, holder string) error {
	return k.replace(ctx, holder, audit.Event{Action: "token.revoked", Subject: holder})
}

// replace removes a holder's token and writes the records and the event, all at once.
func (k *keyring) replace(ctx context.Context, holder string, event audit.Event, records ...platform.Record) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	tokens, err := k.byKey()
	if err != nil {
		return err
	}
	var old string
	for key, token := range tokens {
		if strings.EqualFold(token.Holder, holder) {
			old = key
			records = append(records, platform.Record{Key: key})
		}
	}
	if len(records) == 0 {
		return refuse(http.StatusNotFound, "%q has no token", holder)
	}
	if err := k.trail.Write(ctx, k.store, records, event); err != nil {
		return err
	}
	if valid, used := k.validity[old]; used {
		valid.end()
		delete(k.validity, old)
	}
	return nil
}
