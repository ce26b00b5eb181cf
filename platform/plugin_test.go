package platform_test

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

type sellerSettings struct {
	Title    string `setting:"book,required" help:"what to sell"`
	MaxPrice float64
	Copies   uint8
	Every    time.Duration
	Haggles  bool
	Tags     []string
	ShopIP   netip.Addr
}

func init() {
	platform.Register("test-seller", "Sells a book", sellerSettings{Copies: 3, Every: time.Minute}, func(s sellerSettings) (platform.Behaviour, error) {
		if s.MaxPrice < 0 {
			return nil, errors.New(`setting "max-price" is negative`)
		}
		return platform.Answer(nil, func(m acl.Message) acl.Message { return m.Reply(acl.Inform, fmt.Sprint(s)) }), nil
	})
}

func TestPluginSettings(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		c, probe := w.Container("main"), w.Probe("probe")
		must(c.SpawnKind("s", "test-seller", map[string]string{
			"Book": "Emma", "max-price": " 9.5", "haggles": "true", "tags": "old, rare", "shop-ip": "127.0.0.1",
		}))
		probe.Send(message(acl.Request, "s", ""))
		same(t, "settings", probe.Expect(nil).Content, "{Emma 9.5 3 1m0s true [old rare] 127.0.0.1}")

		for want, values := range map[string]map[string]string{
			`plugin "test-seller": setting "book" is required`:      nil,
			`setting "copies": "300" is not a whole number`:         {"book": "x", "copies": "300"},
			`setting "every": "5" is not a duration`:                {"book": "x", "every": "5"},
			`setting "max-price": "NaN" is not a number`:            {"book": "x", "max-price": "NaN"},
			`setting "shop-ip": "here" is not valid`:                {"book": "x", "shop-ip": "here"},
			`no setting "prize"; the settings are: book, max-price`: {"book": "x", "prize": "1"},
			`plugin "test-seller": setting "max-price" is neg`:      {"book": "x", "max-price": "-1"},
		} {
			_, err := c.SpawnKind("bad", "test-seller", values)
			contains(t, err, want)
		}
		_, err := c.SpawnKind("bad", "test-buyer", nil)
		contains(t, err, `no plugin "test-buyer"`)
	})
}

func TestKindsDescribeTheirSettings(t *testing.T) {
	kinds := platform.Kinds()
	seller := kinds[slices.IndexFunc(kinds, func(k platform.Kind) bool { return k.Name == "test-seller" })]
	if diff := cmp.Diff([]platform.Setting{
		{Name: "book", Type: "text", Help: "what to sell", Required: true},
		{Name: "max-price", Type: "number"},
		{Name: "copies", Type: "integer", Default: "3"},
		{Name: "every", Type: "duration", Default: "1m0s"},
	}, seller.Settings[:4]); diff != "" {
		t.Error(diff)
	}
}

func TestStoreOutlastsACrashAndReportsAFullDisk(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *world) {
		count := func(_ context.Context, a *platform.Agent) error {
			starts, err := platform.Load[int](a.Store(), "starts")
			return errors.Join(err, platform.Save(a.Store(), "starts", starts+1))
		}
		same(t, "first start", w.Spawn("a", count).Wait(t.Context()), nil)
		w.Crash("main")
		same(t, "another agent", w.Spawn("b", count).Wait(t.Context()), nil)
		same(t, "second start", w.Spawn("A", count).Wait(t.Context()), nil)
		w.FailWrites("main", errors.New("disk full"))
		last := w.Spawn("a", count)
		contains(t, last.Wait(t.Context()), "disk full")
		if diff := cmp.Diff([]platform.Record{{Key: "starts", Value: []byte("2")}}, must(last.Store().List(""))); diff != "" {
			t.Error(diff)
		}
	})
}
