package packing_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/internal/packing"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

func TestLargeContentShrinksAndComesBackWhole(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		sent := acl.Message{
			Receivers: []acl.AID{{Name: "buyer@elsewhere"}}, Content: strings.Repeat("<run/>", 100_000), Params: []acl.Param{packing.Accept()},
		}
		packed := packing.Pack(w.Container("seller"), sent)
		if len(packed.Content) > len(sent.Content)/50 {
			t.Errorf("%d bytes pack to %d", len(sent.Content), len(packed.Content))
		}
		got, err := packing.Unpack(packed)
		if diff := cmp.Diff(sent, got); err != nil || diff != "" {
			t.Errorf("error %v, difference %.200s", err, diff)
		}

		for says, content := range map[string]string{
			"64 times":       strings.TrimSpace(packed.Content),
			"unexpected EOF": packed.Content[:40],
			"illegal base64": "<run/>" + packed.Content,
		} {
			packed.Content = content
			if _, err := packing.Unpack(packed); err == nil || !strings.Contains(err.Error(), says) {
				t.Errorf("got %v, want an error that says %q", err, says)
			}
		}
	})
}
