package df

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/directory"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	linksTable = "df/links"
	// Renewals are frequent so that a restarted peer soon knows us again. The
	// lease is long because it is an absolute time, read by the peer's clock.
	renewalPeriod = 10 * time.Second
	linkLease     = 10 * time.Minute
	firstRetry    = 250 * time.Millisecond
)

// Federate joins the DF of the container's platform with a peer, such as
//
//	acl.AID{Name: "df@partner", Addresses: []string{"https://partner.example:7778/acc"}}
//
// so that searches on either platform reach the other. It returns at once.
// Until ctx ends or the container closes, it keeps this DF registered with the
// peer, which may be down for now or restart later.
func Federate(ctx context.Context, c *platform.Container, peer acl.AID) error {
	df, err := agentOf(c)
	switch {
	case err != nil:
		return err
	case peer.Platform() == "" || directory.Ours(c, peer):
		return fmt.Errorf("federating with %q: expected the DF of another platform, such as df@partner", peer.Name)
	case len(peer.Addresses) == 0:
		return fmt.Errorf("cannot federate with %q, which has no address", peer.Name)
	}
	link, _ := sl.Marshal(peer) // an AID always has a term
	links := c.Table(linksTable)
	key := directory.Key(peer.Name)
	links.Put(key, link.String())
	df.Go(ctx, func(ctx context.Context, a *platform.Agent) error {
		defer links.Delete(key)
		stayRegistered(ctx, a, peer)
		return nil
	})
	return nil
}

func stayRegistered(ctx context.Context, a *platform.Agent, peer acl.AID) {
	log := a.Log().With("peer", peer.Name)
	if len(peer.Addresses) > 0 {
		log = log.With("address", peer.Addresses[0])
	}
	registered := false
	warned := false
	retry := firstRetry
	for wait := time.Duration(0); a.Sleep(ctx, wait) == nil; {
		err := renew(ctx, a, peer, registered)
		if ctx.Err() != nil {
			break
		}
		if err == nil {
			if !registered {
				log.Info("federated")
			}
			registered = true
			warned = false
			wait = renewalPeriod
			retry = firstRetry
			continue
		}
		if !warned {
			log.Warn("cannot register with the federated DF, and will keep trying", "error", err)
		}
		registered = false
		warned = true
		wait = retry
		retry = min(2*retry, renewalPeriod)
	}
	if registered {
		// The lease covers a request that is lost, so the answer is not worth a wait.
		self, _ := sl.Marshal(Description{Name: a.ID()})
		request := directory.Request(peer, "deregister", self)
		request.ReplyWith = "leaving"
		_ = a.Send(context.WithoutCancel(ctx), request)
	}
}

// renew registers or modifies, whichever the peer turns out to need.
func renew(ctx context.Context, a *platform.Agent, peer acl.AID, registered bool) error {
	ctx, cancel := context.WithTimeout(ctx, renewalPeriod)
	defer cancel()
	client := Client{DF: peer}
	self := Description{
		Services:  []Service{{Name: "df-service", Type: federatedType, Protocols: []string{"fipa-request"}}},
		LeaseTime: time.Now().Add(linkLease),
	}
	first := client.Register
	second := client.Modify
	if registered {
		first, second = second, first
	}
	_, err := first(ctx, a, self)
	if errors.Is(err, management.AlreadyRegistered) || errors.Is(err, management.NotRegistered) {
		_, err = second(ctx, a, self)
	}
	return err
}
