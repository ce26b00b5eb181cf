package trust

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"
)

func ExampleNewCertificate() {
	site := Site{Platform: "bikes", Container: "frames", Hosts: []string{"frames.example.com"}, Expires: time.Now().AddDate(2, 0, 0)}
	certificate, _, err := NewCertificate(&site)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v\n%.27s\n", site, certificate)
	// Output:
	// container "frames" of platform "bikes"
	// -----BEGIN CERTIFICATE-----
}

func write(t *testing.T, folder, name, text string) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func made(t *testing.T, s *Site) (certificate, key string) {
	t.Helper()
	c, k, err := NewCertificate(s)
	if err != nil {
		t.Fatal(err)
	}
	return string(c), string(k)
}

// asSaved gives a text as editors and mail programs leave it.
func asSaved(text string) map[string]string {
	wide := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(text)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	return map[string]string{
		"plain": text, "BOM": "\uFEFF" + text, "UTF-16": string(wide), "CRLF": strings.ReplaceAll(text, "\n", "\r\n"),
		"CR": strings.ReplaceAll(text, "\n", "\r"), "indented": "\n  " + strings.ReplaceAll(text, "\n", " \n\t"), "unended": strings.TrimSpace(text),
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	folder := t.TempDir()
	site := Site{Platform: "p", Container: "Müller", Hosts: []string{"host.test", "::1"}, Expires: time.Now().Add(time.Hour)}
	certificate, key := made(t, &site)
	keys := []Key{NewKey(), NewKey()[:16]}
	for name, text := range asSaved(certificate) {
		path := write(t, folder, "site.crt", text)
		store, err := Open(path, write(t, folder, "site.key", asSaved(key)[name]), folder)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got := store.Self(); got.String() != site.String() || got.Fingerprint != site.Fingerprint || !slices.Equal(got.Hosts, site.Hosts) {
			t.Errorf("%s: read %#v", name, got)
		}
		got, err := ReadKeys(write(t, folder, "gossip.keys", asSaved("# ours\n" + keys[0].Text() + " # new\n\n" + keys[1].Text() + "\n")[name]))
		if err != nil || !slices.EqualFunc(got, keys, slices.Equal) {
			t.Errorf("%s: read keys %v, error %v", name, got, err)
		}
	}
}

func TestOnlyListedAndValidCertificatesAreTrusted(t *testing.T) {
	own, partners := t.TempDir(), t.TempDir()
	later := time.Now().Add(time.Hour)
	certificate, key := made(t, &Site{Platform: "p", Expires: later})
	good, expired := Site{Platform: "good", Expires: later}, Site{Platform: "expired", Expires: time.Now().Add(-time.Hour)}
	first, _ := made(t, &good)
	second, _ := made(t, &expired)
	listed := write(t, partners, "both.PEM", first+second)
	store, err := Open(write(t, own, "p.crt", certificate), write(t, own, "p.key", key), partners)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := store.Trusted(good.Fingerprint); err != nil {
		t.Error(err)
	}
	if _, err := store.Trusted(expired.Fingerprint); !strings.Contains(fmt.Sprint(err), "expired on") {
		t.Errorf("an expired certificate gives %v", err)
	}
	write(t, partners, "both.PEM", "emptied")
	if err := store.Reload(); !strings.Contains(fmt.Sprint(err), listed+" holds no certificate") {
		t.Errorf("a damaged file gives %v", err)
	}
	if _, err := store.Trusted(good.Fingerprint); err == nil {
		t.Error("a removed partner is still trusted")
	}
}

func FuzzKeyFile(f *testing.F) {
	f.Add([]byte("# keys\nAAAAAAAAAAAAAAAAAAAAAA== # old\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		keys, _ := parseKeys("file", data)
		for _, key := range keys {
			if again, err := ParseKey(key.Text()); err != nil || !slices.Equal(again, key) {
				t.Errorf("key %v does not survive: %v", key, err)
			}
		}
	})
}

func FuzzCertificateFile(f *testing.F) {
	certificate, _, err := NewCertificate(&Site{Platform: "p", Container: "c", Hosts: []string{"::1"}, Expires: time.Now()})
	if err != nil {
		f.Fatal(err)
	}
	f.Add(certificate)
	f.Fuzz(func(t *testing.T, data []byte) {
		sites := map[string]Site{}
		if err := parsePartners("file", cleanText(data), sites); err == nil && len(sites) == 0 {
			t.Error("no certificate, and no error")
		}
	})
}
