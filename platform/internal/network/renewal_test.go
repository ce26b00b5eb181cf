package network

import (
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

func copyFile(t *testing.T, from, to string) {
	t.Helper()
	text, err := os.ReadFile(from)
	if err != nil || os.WriteFile(to+".new", text, 0o600) != nil || os.Rename(to+".new", to) != nil {
		t.Fatal("cannot copy", from, err)
	}
}

// partners returns the settings of two sites, each with the other's certificate as partner.crt in a folder of its own.
func partners(t *testing.T, platformA, platformB string) (a, b Config) {
	a, b = certified(t, t.TempDir(), platformA, "a"), certified(t, t.TempDir(), platformB, "b")
	copyFile(t, a.Certificate, filepath.Join(b.Trust[0], "partner.crt"))
	copyFile(t, b.Certificate, filepath.Join(a.Trust[0], "partner.crt"))
	return a, b
}

func TestRemovedCertificateEndsMessagesInBothDirections(t *testing.T) {
	t.Parallel()
	first, second := partners(t, "p", "q")
	a, b := start(t, first), start(t, second)
	a.ToAddresses(parcel(a.id("x"), b.id("y"), "before"))
	b.ToAddresses(parcel(b.id("y"), a.id("x"), "before"))
	a.expect("before")
	b.expect("before")
	if err := os.Remove(filepath.Join(first.Trust[0], "partner.crt")); err != nil {
		t.Fatal(err)
	}
	eventually(t, "noticing", func() bool { return len(a.trust.Sites()) == 1 })
	a.ToAddresses(parcel(a.id("x"), b.id("y"), "after"))
	b.ToAddresses(parcel(b.id("y"), a.id("x"), "after"))
	a.expectCode("after", link.NotAllowed)
	b.expectCode("after", link.Refused)
	if len(a.inbox)+len(b.inbox) > 0 {
		t.Error("a message got through")
	}
}

func TestRenewalFailsNoMessage(t *testing.T) {
	t.Parallel()
	for name, platformB := range map[string]string{"federated": "q", "one platform": "p"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			first, second := partners(t, "p", platformB)
			a := member(t, first)
			var b *site
			send := func(from, to *site, p link.Parcel) { from.ToContainer(to.name, p) }
			if platformB == "p" {
				b = member(t, second, a)
			} else {
				b = start(t, second)
				send = func(from, _ *site, p link.Parcel) { from.ToAddresses(p) }
			}
			renewed, listed := certified(t, t.TempDir(), "p", "a"), filepath.Join(second.Trust[0], "partner.crt")
			for i, step := range []func(){
				func() {},
				func() { copyFile(t, renewed.Certificate, filepath.Join(second.Trust[0], "renewed.crt")) },
				func() { copyFile(t, renewed.Key, first.Key) },
				func() { copyFile(t, renewed.Certificate, first.Certificate) },
				// The partner drops the old one, perhaps before the site has read its new one.
				func() { _, _ = os.Remove(listed), b.trust.Reload() },
				func() {
					eventually(t, "the new certificate", func() bool { return len(a.trust.Sites()) == 2 && a.trust.refresh() == nil })
					if b.cluster != nil {
						b.cluster.dropUntrusted()
					}
				},
			} {
				step()
				send(a, b, parcel(a.id("x"), b.id("y"), strconv.Itoa(i)))
				send(b, a, parcel(b.id("y"), a.id("x"), strconv.Itoa(i)))
				eventually(t, "an outcome", func() bool { return len(a.inbox)+len(b.inbox)+len(a.returned)+len(b.returned) == 2 })
				for _, s := range []*site{a, b} {
					if len(s.returned) > 0 {
						t.Fatalf("step %d: %s", i, next(t, s.returned).cause)
					}
					s.expect(strconv.Itoa(i))
				}
			}
		})
	}
}
