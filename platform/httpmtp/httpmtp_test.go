package httpmtp_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
)

func Example() {
	server := httptest.NewServer(httpmtp.Handler(func(p httpmtp.Packet) error {
		m, err := p.Message()
		fmt.Println(m.Sender.Name, "says", m.Content)
		return err
	}))
	defer server.Close()

	packet, err := httpmtp.Pack(acl.Message{
		Performative: acl.Inform, Sender: acl.AID{Name: "alice@here"}, Receivers: acl.To("bob@there"), Content: "hello",
	})
	if err != nil {
		log.Print(err)
		return
	}
	var client httpmtp.Client
	defer client.Close()
	fmt.Println(client.Post(context.Background(), server.URL+"/acc", packet))
	// Output:
	// alice@here says hello
	// <nil>
}

func sample(t testing.TB, content string) (httpmtp.Packet, []byte) {
	t.Helper()
	to := acl.AID{Name: "bob@there", Resolvers: acl.To("ams@there")}
	p, err := httpmtp.Pack(acl.Message{Performative: acl.Inform, Sender: acl.AID{Name: "alice@here"}, Receivers: []acl.AID{to}, Content: content})
	if err != nil {
		t.Fatal(err)
	}
	request, err := p.Request("http://there/acc")
	if err != nil {
		t.Fatal(err)
	}
	return p, request
}

func TestRequestHasTheStandardsFormAndJADEs(t *testing.T) {
	p, request := sample(t, "hello")
	head, body, _ := strings.Cut(string(request), "\r\n\r\n")
	for _, want := range []string{
		"POST http://there:80/acc HTTP/1.1\r\n", "\r\nHost: there:80\r\n", "\r\nCache-Control: no-cache\r\n", "\r\nMime-Version: 1.0\r\n",
		"\r\nContent-Type: multipart/mixed; boundary=\"", fmt.Sprintf("\r\nContent-Length: %d\r\n", len(body)),
		"\r\nContent-Type: application/fipa.mts.env.rep.xml.std\r\n\r\n",
		"\r\nContent-Type: application/fipa.acl.rep.string.std; charset=US-ASCII\r\n\r\n(inform",
	} {
		if !bytes.Contains(request, []byte(want)) {
			t.Errorf("%q lacks %q", head, want)
		}
	}
	if intended := p.Envelope.Current().IntendedReceivers; len(intended) != 1 || intended[0].Resolvers != nil {
		t.Errorf("intended for %v; JADE would take a resolver's name for the receiver's", intended)
	}
}

func TestContentSurvivesARecording(t *testing.T) {
	for _, content := range []string{"plain", "Grüße", "\xff\x00\r\n", "ends in CRLF\r\n"} {
		_, request := sample(t, content)
		recordings := [][]byte{request}
		if content == "plain" {
			recordings = append(recordings, bytes.ReplaceAll(request, []byte("\r\n"), []byte("\n")), bytes.ReplaceAll(request, []byte("\r\n"), []byte(" \r\n")))
		}
		for _, recording := range recordings {
			p, err := httpmtp.ReadRequest(bytes.NewReader(recording))
			if m, parseErr := p.Message(); err != nil || parseErr != nil || m.Content != content {
				t.Errorf("%q came back as %q: %v, %v", content, m.Content, err, parseErr)
			}
		}
		if _, err := httpmtp.ReadRequest(bytes.NewReader(request[:len(request)-40])); err == nil {
			t.Error("a request that is cut short was read")
		}
	}
}

func TestCharsetOfThePartServesWhereTheEnvelopeHasNone(t *testing.T) {
	_, request := sample(t, "caf? au lait")
	request = bytes.Replace(bytes.Replace(request, []byte("caf?"), []byte("caf\xe9"), 1), []byte("US-ASCII"), []byte(`"latin1"`), 1)
	p, _ := httpmtp.ReadRequest(bytes.NewReader(request))
	if m, err := p.Message(); m.Content != "café au lait" {
		t.Errorf("content %q, error %v", m.Content, err)
	}
}

func TestRefusalReachesTheClient(t *testing.T) {
	server := httptest.NewServer(httpmtp.Handler(func(httpmtp.Packet) error { return errors.New("not today") }))
	defer server.Close()
	p, _ := sample(t, "hello")
	var client httpmtp.Client
	defer client.Close()
	if err := client.Post(t.Context(), server.URL+"/acc", p); fmt.Sprint(err) != server.URL+"/acc: 400 Bad Request: not today" {
		t.Errorf("error %v", err)
	}
}

func TestRequestsRecordedFromJADE(t *testing.T) {
	const pattern = "../../../shared/jade/wire/*.http"
	files, _ := filepath.Glob(pattern)
	if len(files) == 0 {
		t.Skip("this test needs recordings of JADE's requests as", pattern)
	}
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err == nil && bytes.HasPrefix(data, []byte("POST")) {
			_, err = httpmtp.ReadRequest(bytes.NewReader(data))
		}
		// JADE cannot read that one itself.
		if (err != nil) != strings.Contains(file, "unescaped-ampersand") {
			t.Errorf("%s: %v", file, err)
		}
	}
}

func FuzzReadRequest(f *testing.F) {
	_, request := sample(f, "hello")
	f.Add(request)
	f.Fuzz(func(t *testing.T, data []byte) {
		if p, err := httpmtp.ReadRequest(bytes.NewReader(data)); err == nil && len(p.Payload) > len(data) {
			t.Errorf("%d bytes hold a payload of %d", len(data), len(p.Payload))
		}
	})
}
