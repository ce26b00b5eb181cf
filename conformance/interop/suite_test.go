package interop

import (
	"crypto/tls"
	"crypto/x509"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/conformance"
	"github.com/nephrite-agents/nephrite/conformance/internal/jade"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

var (
	showReport = flag.Bool("report", false, "print the suite's whole report on JADE")
	update     = flag.Bool("update", false, "write the table into docs/conformance.md")
)

const (
	manual        = "../../docs/conformance.md"
	knownFailures = "../responders/jade/known-failures.txt"
)

// TestSuiteBesideJADE makes the manual's table. JADE must get the same outcomes in three runs, and in a fourth over TLS.
func TestSuiteBesideJADE(t *testing.T) {
	codecs := withCodecs(t)
	if jade.Jar() != "" && codecs == nil {
		t.Skip("add JADE's add-ons for XML and bit-efficient messages to JADE_JAR")
	}
	theirs := runOnJADE(t, jade.Config{Options: codecs}, conformance.Config{})
	if *showReport {
		if err := theirs.WriteText(t.Output()); err != nil {
			t.Fatal(err)
		}
	}
	known, err := conformance.ReadKnownFailures(knownFailures)
	if err != nil {
		t.Fatal(err)
	}
	if expecting := theirs.Expecting(known); !expecting.OK(true) {
		var text strings.Builder
		_ = expecting.WriteText(&text)
		t.Fatalf("JADE's failures are not those of %s:\n%s", knownFailures, &text)
	}
	for _, run := range []string{"second run", "third run", "mutual TLS"} {
		t.Run(run, func(t *testing.T) {
			platform, suite := jade.Config{Options: slices.Clone(codecs)}, conformance.Config{}
			if run == "mutual TLS" {
				secure(t, &platform, &suite)
			}
			if diff := cmp.Diff(outcomes(theirs), outcomes(runOnJADE(t, platform, suite))); diff != "" {
				t.Error(diff)
			}
		})
	}

	ours, err := conformance.Run(t.Context(), conformance.Config{})
	if err != nil {
		t.Fatal(err)
	}
	fmt.Print(table(ours, theirs))
	if *update && !t.Failed() {
		replaceTable(t, table(ours, theirs))
	}
}

// runOnJADE runs the suite against a JADE of its own, with the responder that the manual names.
func runOnJADE(t *testing.T, platform jade.Config, suite conformance.Config) conformance.Report {
	platform.Agents = []string{"responder:ConformanceResponder"}
	ctx, j := startPlatform(t, "../responders/jade", platform)
	defer j.Close()
	suite.Target, suite.Platform = j.URL, "jade"
	suite.Responders = map[string]string{"all": "responder"}
	report, err := conformance.Run(ctx, suite)
	if err != nil || len(report.Left) > 0 {
		t.Fatalf("got %v, with %v left at JADE", err, report.Left)
	}
	return report
}

// secure gives JADE and the suite a certificate each, and has each accept only the other's.
func secure(t *testing.T, platform *jade.Config, suite *conformance.Config) {
	const password = "for-a-test"
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := t.TempDir()
	keys, friends, suiteFile := filepath.Join(dir, "keys.jks"), filepath.Join(dir, "friends.jks"), filepath.Join(dir, "suite.crt")
	keytool := func(store string, args ...string) []byte {
		out, err := exec.CommandContext(t.Context(), "keytool", append(args, "-keystore", store, "-storetype", "JKS", "-storepass", password)...).Output()
		check(err)
		return out
	}
	certificate, key, err := trust.NewCertificate(&trust.Site{Platform: "suite", Hosts: []string{"127.0.0.1"}})
	check(err)
	check(os.WriteFile(suiteFile, certificate, 0o600))
	own, err := tls.X509KeyPair(certificate, key)
	check(err)
	keytool(keys, "-genkeypair", "-keyalg", "RSA", "-dname", "CN=jade", "-ext", "san=ip:127.0.0.1", "-keypass", password)
	keytool(friends, "-importcert", "-noprompt", "-file", suiteFile)
	theirs := x509.NewCertPool()
	theirs.AppendCertsFromPEM(keytool(keys, "-exportcert", "-rfc"))

	const option = "-jade_mtp_http_https_"
	platform.HTTPS = true
	platform.Options = append(platform.Options, option+"keyStoreFile", keys, option+"keyStorePass", password, option+"needClientAuth", "yes",
		option+"trustManagerClass", "jade.mtp.http.https.FriendListAuthentication", option+"friendListFile", friends)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	suite.TLS = &tls.Config{Certificates: []tls.Certificate{own}, RootCAs: theirs}
	suite.Listener = tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{own}, ClientCAs: theirs, ClientAuth: tls.RequireAndVerifyClientCert})
	suite.Advertise = "https://" + listener.Addr().String() + "/acc"
}

func outcomes(r conformance.Report) map[string]conformance.Outcome {
	byTest := map[string]conformance.Outcome{}
	for _, result := range r.Results {
		byTest[result.Test] = result.Outcome
	}
	return byTest
}

// subjects group the standards by their numbers.
var subjects = []struct{ name, numbers string }{
	{"Messages and acts", "37 61"}, {"String form", "70"}, {"XML and bit-efficient forms", "69 71"}, {"SL", "08"},
	{"Transport and envelopes", "67 84 85 88"}, {"AMS and DF", "23"}, {"Protocols", "26 27 28 29 30 31 32 33 34 35 36"},
}

const tableHead = "| subject | Nephrite | JADE |\n"

func table(ours, theirs conformance.Report) string {
	cell := func(r conformance.Report, numbers string) string {
		r.Results = slices.DeleteFunc(slices.Clone(r.Results), func(r conformance.Result) bool {
			return numbers != "" && !strings.Contains(numbers, r.Standard[len(r.Standard)-2:])
		})
		return fmt.Sprintf("%d/%d/%d/%d", r.Count(conformance.Pass), r.Count(conformance.Fail), r.Count(conformance.Warn), r.Count(conformance.Skip))
	}
	var text strings.Builder
	text.WriteString(tableHead + "| --- | --- | --- |\n")
	for _, s := range subjects {
		fmt.Fprintf(&text, "| %s | %s | %s |\n", s.name, cell(ours, s.numbers), cell(theirs, s.numbers))
	}
	fmt.Fprintf(&text, "| All | %s | %s |\n", cell(ours, ""), cell(theirs, ""))
	return text.String()
}

func replaceTable(t *testing.T, table string) {
	page, err := os.ReadFile(manual)
	old := regexp.MustCompile(regexp.QuoteMeta(tableHead) + `(?:\|.*\n)+`)
	if err != nil || !old.Match(page) {
		t.Fatalf("no table in %s: %v", manual, err)
	}
	if err := os.WriteFile(manual, old.ReplaceAllLiteral(page, []byte(table)), 0o644); err != nil {
		t.Fatal(err)
	}
}
