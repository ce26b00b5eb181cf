package site

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/agents/internal/wire"
	"github.com/nephrite-agents/nephrite/internal/audit"
)

// The files are not in the store, so the store has a digest of each part of those in force. Its change and the
// event are one transaction. An edit that was made while the site was stopped, or that a crash undid, is found at the start.

const unknownDigest = "unknown"

func (s *Supervisor) digestsKey() string { return "files of " + s.name }

func digestOf[V any](v V) string {
	const digestBytes = 9
	data, err := json.Marshal(v)
	if err != nil {
		return unknownDigest
	}
	sum := sha256.Sum256(data)
	return base64.StdEncoding.EncodeToString(sum[:digestBytes])
}

// digests returns those of an edit's parts, by what an event calls them.
func (e *edit) digests() map[string]string {
	digests := map[string]string{"the settings": digestOf(e.policy) + fmt.Sprint(e.policy.Zone)}
	for name, w := range e.workflows {
		digests["workflow "+strings.TrimSpace(name)] = digestOf(w)
	}
	for name, r := range e.resources {
		digests["resource "+name] = digestOf(r)
	}
	if e.supply != nil {
		digests["the stock"] = digestOf(e.supply.Stock)
		digests["the suppliers"] = digestOf(e.supply.Suppliers)
	}
	return digests
}

// startsUnchanged reports whether the site is starting with the files that it last ran on. Those break no contract,
// even if the bookings overlap, as they do when a crash comes between new plans and the cancelling of the old ones.
func (s *Supervisor) startsUnchanged(e *edit) bool {
	if s.Files() != nil {
		return false
	}
	before, _ := ledger.Read[map[string]string](s.container.Store(wire.Ontology), s.digestsKey()) // with none, the files are checked
	return maps.Equal(before, e.digests()) && !slices.Contains(slices.Collect(maps.Values(before)), unknownDigest)
}

// recordEdit stores that the files are in force, with an event if they differ from the last ones.
func (s *Supervisor) recordEdit(ctx context.Context, e *edit) error {
	store := s.container.Store(wire.Ontology)
	before, err := ledger.Read[map[string]string](store, s.digestsKey())
	after := e.digests()
	if err != nil || maps.Equal(before, after) {
		return err
	}
	var events []audit.Event
	if before != nil {
		events = append(events, audit.Event{Action: "site.edited", Site: s.name, Detail: describeEdit(before, after)})
	}
	var w ledger.Writes
	ledger.Add(&w, s.digestsKey(), after)
	if w.Err != nil {
		return w.Err
	}
	return audit.Of(s.container).Write(ctx, store, w.Records, events...)
}

func describeEdit(before, after map[string]string) string {
	const mostNamed = 10
	var changes []string
	for part, digest := range after {
		if old, had := before[part]; !had {
			changes = append(changes, "added "+part)
		} else if old != digest {
			changes = append(changes, "changed "+part)
		}
	}
	for part := range before {
		if _, stays := after[part]; !stays {
			changes = append(changes, "removed "+part)
		}
	}
	slices.Sort(changes)
	if len(changes) > mostNamed {
		changes = append(changes[:mostNamed], fmt.Sprintf("%d more", len(changes)-mostNamed))
	}
	return strings.Join(changes, ", ")
}
