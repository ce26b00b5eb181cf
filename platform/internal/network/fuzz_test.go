package network

import (
	"bufio"
	"bytes"
	"log/slog"
	"testing"
	"time"

	"golang.org/x/time/rate"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
	"github.com/nephrite-agents/nephrite/platform/internal/stream"
)

// watchful is a host with one agent, in whose name nothing may come in.
type watchful struct {
	link.Host
	t *testing.T
}

func (h watchful) Owner(agent string) (string, bool) {
	return "main", acl.AID{Name: agent}.Is(acl.AID{Name: "boss@home"})
}

func (h watchful) Deliver(p link.Parcel) {
	if sender := p.Message.Sender; sender.Name == "" || sender.Is(acl.AID{Name: "boss"}) || sender.Is(acl.AID{Name: "boss@home"}) {
		h.t.Errorf("delivered a message from %q", sender.Name)
	}
}

func (watchful) Undelivered(link.Parcel, error) {}

// unplugged returns a network with no sockets, whose outboxes are closed so that it calls nobody.
func unplugged(t *testing.T) *Network {
	n := &Network{
		cfg: Config{Name: "main", Platform: "home"}, host: watchful{t: t}, boot: "boot",
		log: slog.New(slog.DiscardHandler), warnings: rate.NewLimiter(0, 0), outboxes: outboxes{closed: true},
	}
	if err := n.cfg.fillDefaults(); err != nil {
		t.Fatal(err)
	}
	return n
}

func FuzzTake(f *testing.F) {
	for _, name := range []string{"x@other", "boss@home"} {
		p, err := httpmtp.Pack(parcel(acl.AID{Name: name, Addresses: []string{"mem:x"}}, acl.AID{Name: "boss@home"}, "hello").Message)
		if err != nil {
			f.Fatal(err)
		}
		p.Envelope[0].Received = acl.Stamp{By: "mem:x", Date: time.Unix(0, 0), ID: "outbox" + seqMark + "1"}
		envelope, _ := p.Envelope.AppendXML(nil)
		f.Add(envelope, p.Payload)
	}
	f.Fuzz(func(t *testing.T, envelope, payload []byte) {
		from := caller{remoteHost: &remoteHost{rate: rate.NewLimiter(rate.Inf, 1)}}
		_ = unplugged(t).take(from, mtp.Part{Body: envelope}, mtp.Part{Body: payload})
	})
}

func FuzzGreeting(f *testing.F) {
	var seed bytes.Buffer
	_ = stream.WriteGreeting(&seed, encode(greeting{Identity: identity{"b", "1", "http://b.test/acc", "127.0.0.1:1"}, Platform: "home", To: "main"}))
	f.Add(seed.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		c := &cluster{n: unplugged(t), self: identity{Name: "main"}, nameClaims: map[string]identity{}}
		c.keys.Store(new([][]byte))
		of, _, err := c.readGreeting(nil, bufio.NewReader(bytes.NewReader(data)))
		if address, ok := of.check(); err == nil && ok && bytes.ContainsAny([]byte(address.URL+of.Name), "\r\n") {
			t.Errorf("took the card %q", of)
		}
	})
}
