package platform_test

import (
	"context"
	"errors"
	"log/slog"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
)

func startAlone(t *testing.T, name string, limits platform.Limits) *platform.Container {
	t.Helper()
	c := must(platform.New(t.Context(), platform.Config{Name: name, Platform: name, Limits: limits, Logger: slog.New(slog.DiscardHandler)}))
	t.Cleanup(func() { _ = c.Close(context.Background()) })
	return c
}

func TestDeliveryCodesCrossSites(t *testing.T) {
	near, far := startAlone(t, "near", platform.Limits{}), startAlone(t, "far", platform.Limits{MailboxMessages: 1, MessageBytes: 4000})
	caller, full := must(near.Attach("caller")), must(far.Attach("full")).ID()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if err := caller.Send(ctx, acl.Message{Performative: acl.Inform, Receivers: []acl.AID{full}}); err != nil {
		t.Fatal(err)
	}
	for code, m := range map[platform.DeliveryCode]acl.Message{
		platform.ErrNoSuchAgent: {Receivers: []acl.AID{{Name: "ghost@far", Addresses: full.Addresses}}},
		platform.ErrMailboxFull: {Receivers: []acl.AID{full}},
		platform.ErrTooLarge:    {Receivers: []acl.AID{full}, Content: string(make([]byte, 5000))},
		platform.ErrUnreachable: {Receivers: []acl.AID{{Name: "x@nowhere"}}},
	} {
		m.Performative = acl.Request
		if _, err := caller.Request(ctx, m); !errors.Is(err, code) || errors.Is(err, platform.ErrInDoubt) || errors.Is(err, platform.ErrBusy) {
			t.Errorf("got %v, want %s alone", err, code)
		}
	}
}

func TestReportWithNoCodeIsKnownByItsWords(t *testing.T) {
	report := acl.Message{Performative: acl.Failure, Sender: acl.AID{Name: "ams@jade"}, Content: `((internal-error "Agent not found: ghost"))`}
	if err := platform.ErrorOf(report); !errors.Is(err, platform.ErrNoSuchAgent) {
		t.Errorf("got %v", err)
	}
}

func TestDeliveryFailureGoesToTheEnvelopesFrom(t *testing.T) {
	c, reports := startAlone(t, "home", platform.Limits{}), make(chan httpmtp.Packet, 1)
	gateway := httptest.NewServer(httpmtp.Handler(func(p httpmtp.Packet) error {
		reports <- p
		return nil
	}))
	defer gateway.Close()
	packet := must(httpmtp.Pack(acl.Message{Performative: acl.Inform, Sender: acl.AID{Name: "author@other"}, Receivers: []acl.AID{{Name: "ghost@home"}}}))
	packet.Envelope[0].From = acl.AID{Name: "gateway@other", Addresses: []string{gateway.URL + "/acc"}}
	var client httpmtp.Client
	defer client.Close()
	if err := client.Post(t.Context(), c.Address(), packet); err != nil {
		t.Fatal(err)
	}
	select {
	case p := <-reports:
		if m := must(p.Message()); m.Receivers[0].Name != "gateway@other" || !errors.Is(platform.ErrorOf(m), platform.ErrNoSuchAgent) {
			t.Errorf("got %v", m)
		}
	case <-time.After(time.Minute):
		t.Fatal("no failure came")
	}
}
