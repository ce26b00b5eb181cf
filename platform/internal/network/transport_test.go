package network

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/httpmtp"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// foreign is another vendor's platform.
type foreign struct {
	t       *testing.T
	id      acl.AID
	packets chan httpmtp.Packet
}

func newForeign(t *testing.T) *foreign {
	f := &foreign{t: t, packets: make(chan httpmtp.Packet, 16)}
	server := httptest.NewServer(httpmtp.Handler(func(p httpmtp.Packet) error {
		f.packets <- p
		return nil
	}))
	t.Cleanup(server.Close)
	f.id = acl.AID{Name: "visitor@foreign", Addresses: []string{server.URL + "/acc"}}
	return f
}

func (f *foreign) next() (httpmtp.Packet, acl.Message) {
	f.t.Helper()
	select {
	case p := <-f.packets:
		m, _ := p.Message()
		return p, m
	case <-time.After(long):
		f.t.Fatal("nothing came")
		panic("unreachable")
	}
}

func pack(t *testing.T, p link.Parcel) httpmtp.Packet {
	t.Helper()
	packet, err := httpmtp.Pack(p.Message)
	if err != nil {
		t.Fatal(err)
	}
	return packet
}

func post(t *testing.T, to *site, p httpmtp.Packet) error {
	var client httpmtp.Client
	defer client.Close()
	return client.Post(t.Context(), to.Address(), p)
}

func mustPost(t *testing.T, to *site, p httpmtp.Packet) {
	t.Helper()
	if err := post(t, to, p); err != nil {
		t.Fatal(err)
	}
}

func connect(t *testing.T, to *site) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", to.listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(long))
	return conn
}

// exchange writes raw requests, and returns the status of each answer up to the connection's end or that many.
func exchange(t *testing.T, to *site, requests string, answers int) (codes []int) {
	t.Helper()
	conn := connect(t, to)
	if _, err := io.WriteString(conn, requests); err != nil {
		t.Fatal(err)
	}
	for in := bufio.NewReader(conn); len(codes) < answers; {
		answer, err := http.ReadResponse(in, nil)
		if err != nil {
			break
		}
		answer.Body.Close()
		codes = append(codes, answer.StatusCode)
	}
	return codes
}

func request(t *testing.T, to *site, p httpmtp.Packet) string {
	t.Helper()
	text, err := p.Request(to.Address())
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestOutgoingEnvelopeIsCompleteAndStamped(t *testing.T) {
	t.Parallel()
	s, f := start(t, Config{Advertise: "gateway.test:8080"}), newForeign(t)
	p := parcel(s.id("x"), f.id, "größer")
	p.Message.Receivers = append(p.Message.Receivers, s.id("other"))
	s.ToAddresses(p)
	packet, m := f.next()
	now := packet.Envelope.Current()
	want := acl.Layer{
		To: p.Message.Receivers, From: p.Message.Sender, IntendedReceivers: []acl.AID{f.id}, Date: now.Date,
		Representation: acl.StringForm, PayloadLength: len(packet.Payload), PayloadEncoding: "UTF-8",
		Received: acl.Stamp{By: "http://gateway.test:8080/acc", Date: now.Date, ID: now.Received.ID},
	}
	if diff := cmp.Diff(want, now); diff != "" || len(packet.Envelope) != 1 || now.Date.IsZero() || m.Content != "größer" {
		t.Errorf("%d layers, content %q, and\n%s", len(packet.Envelope), m.Content, diff)
	}
}

func TestAddressesAreTriedInTurn(t *testing.T) {
	t.Parallel()
	s, f := start(t, Config{}), newForeign(t)
	working, wrongPath := f.id.Addresses[0], f.id.Addresses[0]+"/other"
	to := acl.AID{Name: f.id.Name, Addresses: []string{"iiop://elsewhere/acc", deadEnd(t), wrongPath, working}}
	for i := range 10 {
		s.ToAddresses(parcel(s.id("x"), to, strconv.Itoa(i)))
	}
	for i := range 10 {
		packet, m := f.next()
		if left := packet.Envelope.Current().IntendedReceivers[0].Addresses; m.Content != strconv.Itoa(i) || !slices.Equal(left, []string{working}) {
			t.Fatalf("message %d is %q, intended for %v", i, m.Content, left)
		}
	}
	to.Addresses = to.Addresses[:3]
	s.ToAddresses(parcel(s.id("x"), to, "nowhere"))
	s.expectReturn("nowhere", "iiop://elsewhere/acc: not an HTTP-MTP address", to.Addresses[1]+": ", wrongPath+": 404 Not Found")
}

func TestHTTPDeliversOnceAndInOrderThroughBrokenConnections(t *testing.T) {
	t.Parallel()
	near, far := start(t, Config{Platform: "near"}), start(t, Config{Platform: "far"})
	way := newCable(t)
	way.leadTo(far)
	to := far.id("x")
	to.Addresses = []string{way.url()}
	const count = 2000
	for i := range count {
		near.ToAddresses(parcel(near.id("x"), to, strconv.Itoa(i)))
	}
	for i := range count {
		if far.expect(strconv.Itoa(i)); i%200 == 10 {
			way.set(func() {})
		}
	}
	near.ToAddresses(parcel(near.id("x"), to, "last"))
	far.expect("last")
}

func TestStalledPartnerDelaysNobodyElse(t *testing.T) {
	t.Parallel()
	s, f := start(t, Config{MaxOutbox: 2, patience: time.Hour}), newForeign(t)
	slow := acl.AID{Name: "x@slow", Addresses: []string{stalled(t)}}
	for _, content := range []string{"1", "2", "3"} {
		s.ToAddresses(parcel(s.id("x"), slow, content))
	}
	s.expectReturn("3", slow.Addresses[0], "outbox is full")
	if !s.IsPosting(s.id("x").Name) || s.IsPosting(s.id("other").Name) {
		t.Error("IsPosting does not tell whose messages wait")
	}
	s.ToAddresses(parcel(s.id("x"), f.id, "prompt"))
	eventually(t, "the other partner getting its message", func() bool { return s.Stats().Posted == 1 })
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	contains(t, fmt.Sprint(s.Close(ctx)), "still on their way")
	s.expectReturn("1", "closing")
	s.expectReturn("2", "closing")
}

func TestSilentPartnerTimesOut(t *testing.T) {
	t.Parallel()
	s := start(t, Config{patience: short})
	s.ToAddresses(parcel(s.id("x"), acl.AID{Name: "x@slow", Addresses: []string{stalled(t)}}, "hello"))
	s.expectReturn("hello", "no answer within 1s")
}

func TestBadMessageFailsAlone(t *testing.T) {
	t.Parallel()
	near, far := start(t, Config{Platform: "near"}), start(t, Config{Platform: "far", MaxMessageBytes: 4000})
	from, to, large := near.id("x"), far.id("y"), strings.Repeat("x", 2<<20)
	unwritable := parcel(from, to, "unwritable")
	unwritable.Message.Performative = "two words"
	for _, p := range []link.Parcel{parcel(from, to, "1"), unwritable, parcel(from, to, "2"), parcel(from, to, large), parcel(from, to, "3")} {
		near.ToAddresses(p)
	}
	near.expectReturn("unwritable", "cannot be encoded")
	near.expectReturn(large, "413", "4000 bytes")
	for _, content := range []string{"1", "2", "3"} {
		far.expect(content)
	}
}

func TestIntendedReceiverOverridesTo(t *testing.T) {
	t.Parallel()
	s, f := start(t, Config{}), newForeign(t)
	p := pack(t, parcel(f.id, s.id("named"), "hello"))
	p.Envelope[0].To, p.Envelope[0].IntendedReceivers = []acl.AID{s.id("one"), s.id("two")}, nil
	mustPost(t, s, p)
	p.Envelope = append(p.Envelope, acl.Layer{IntendedReceivers: []acl.AID{s.id("older")}}, acl.Layer{IntendedReceivers: []acl.AID{s.id("newest")}})
	mustPost(t, s, p)
	for _, want := range []string{"one", "two", "newest"} {
		if got := s.expect("hello"); got.To.Local() != want || got.Forwarded {
			t.Errorf("delivered to %s (forwarded: %t), want %s", got.To.Name, got.Forwarded, want)
		}
	}
}

func TestEnvelopeSuppliesTheSender(t *testing.T) {
	t.Parallel()
	s, f := start(t, Config{}), newForeign(t)
	for _, sender := range []acl.AID{{}, {Name: f.id.Name}} {
		p := pack(t, parcel(sender, s.id("x"), "hello"))
		p.Envelope[0].From = f.id
		mustPost(t, s, p)
		if diff := cmp.Diff(f.id, s.expect("hello").Message.Sender); diff != "" {
			t.Error(diff)
		}
	}
}

func TestLoopsAreDetected(t *testing.T) {
	t.Parallel()
	s, f := start(t, Config{}), newForeign(t)
	p := pack(t, parcel(f.id, s.id("x"), "again"))
	p.Envelope = append(p.Envelope, acl.Layer{Received: acl.Stamp{By: s.Address(), Date: time.Now()}})
	mustPost(t, s, p)
	if len(s.inbox) > 0 || s.Stats().Loops != 1 {
		t.Errorf("%d delivered, and counts %+v", len(s.inbox), s.Stats())
	}
	s.ToAddresses(parcel(s.id("x"), acl.AID{Name: "y@elsewhere", Addresses: []string{s.Address()}}, "to self"))
	s.expectReturn("to self", "508")
}

func TestNoRelayUnlessAsked(t *testing.T) {
	t.Parallel()
	closed, f := start(t, Config{}), newForeign(t)
	p := pack(t, parcel(acl.AID{Name: "x@third"}, f.id, "pass it on"))
	mustPost(t, closed, p)
	closed.expectReturn("pass it on", "relays for no other")

	open := start(t, Config{Relay: true})
	p.Payload = []byte("not even ACL")
	mustPost(t, open, p)
	got, _ := f.next()
	if len(got.Envelope) != 2 || string(got.Payload) != "not even ACL" || got.Envelope[1].Received.By != open.Address() ||
		!got.Envelope[0].From.Is(p.Envelope[0].From) || got.Envelope[1].From.Name != "" {
		t.Errorf("relayed %q in %+v", got.Payload, got.Envelope)
	}
}

func TestUnreadablePayloadIsNotUnderstood(t *testing.T) {
	t.Parallel()
	s, f := start(t, Config{}), newForeign(t)
	p := pack(t, parcel(f.id, s.id("x"), ""))
	for _, payload := range []string{
		"(not-understood :content (((", // must get no answer, or two platforms could keep this up for ever
		"(request :conversation-id c1 :reply-with r1 :ontology " + strings.Repeat("(", 100_000),
	} {
		p.Payload = []byte(payload)
		mustPost(t, s, p)
	}
	if _, m := f.next(); m.Performative != acl.NotUnderstood || m.ConversationID != "c1" || m.InReplyTo != "r1" || m.Sender.Local() != "ams" {
		t.Errorf("the answer is %v", m)
	}
	if len(s.inbox) > 0 {
		t.Error("an unreadable message was delivered")
	}
}

func TestRequestsAsOthersWriteThem(t *testing.T) {
	t.Parallel()
	s := start(t, Config{MaxMessageBytes: 5000})
	plain := request(t, s, pack(t, parcel(acl.AID{Name: "x@other"}, s.id("y"), "hello")))
	head, body, _ := strings.Cut(plain, "\r\n\r\n")
	head, _, _ = strings.Cut(head, "Content-Length")
	with := func(header string) string { return strings.Replace(plain, "Host:", header+"\r\nHost:", 1) }
	chunked := func(body string) string {
		return fmt.Sprintf("%sTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", head, len(body), body)
	}
	for name, c := range map[string]struct {
		text string
		want []int
	}{
		"line end past the length": {plain + "\r\n", []int{200, 200}},
		"relative path":            {strings.Replace(plain, s.Address(), "/acc", 1), []int{200, 200}},
		"hyphen and spaces":        {strings.Replace(plain, "multipart/mixed;", "multipart-mixed ; ", 1), []int{200, 200}},
		"chunks":                   {chunked(body), []int{200, 200}},
		"expect":                   {with("Expect: 100-continue"), []int{100, 200, 100, 200}},
		"close":                    {strings.Replace(plain, "Keep-Alive", "close", 1), []int{200}},
		"too long":                 {head + "Content-Length: 9000000000\r\n\r\n", []int{413}},
		"too many chunks":          {chunked(strings.Repeat("x", 6000)), []int{413}},
		"web page":                 {with("Origin: http://page.test"), []int{403}},
		"no boundary":              {strings.Replace(plain, "boundary", "other", 1), []int{400}},
		"broken envelope":          {strings.Replace(plain, "<envelope>", "<envelope<", 1), []int{400}},
		"huge header":              {with("X: " + strings.Repeat("x", 40_000)), []int{431}},
		"no host":                  {strings.Replace(strings.Replace(plain, s.Address(), "/acc", 1), "Host:", "Guest:", 1), []int{400}},
		"other method":             {strings.Replace(plain, "POST", "PUT", 1), []int{405}},
		"broken header":            {with("Two Words: x"), []int{400}},
		"status":                   {"GET /acc HTTP/1.1\r\nHost: x\r\n" + statusHeader + ": 1\r\n\r\n", []int{200, 200}},
		"other path":               {strings.Replace(plain, "/acc", "/abc", 1), []int{404}},
	} {
		if got := exchange(t, s, c.text+c.text, len(c.want)); !slices.Equal(got, c.want) {
			t.Errorf("%s: statuses %v, want %v", name, got, c.want)
		}
		if got := exchange(t, s, plain+c.text, 2); !slices.Equal(got, []int{200, c.want[0]}) {
			t.Errorf("%s, after a plain request: statuses %v, want %d", name, got, c.want[0])
		}
	}
}

func TestLargeBodiesShareOneBudget(t *testing.T) {
	t.Parallel()
	s := start(t, Config{MaxMessageBytes: 1 << 20})
	large := pack(t, parcel(acl.AID{Name: "x@other"}, s.id("y"), strings.Repeat("x", 700_000)))
	if err := s.bodyMemory.Acquire(t.Context(), int64(s.cfg.outboxBytes()-1<<20)); err != nil {
		t.Fatal(err)
	}
	for range 3 {
		mustPost(t, s, large)
	}
	if err := s.bodyMemory.Acquire(t.Context(), 500_000); err != nil {
		t.Fatal(err)
	}
	contains(t, fmt.Sprint(post(t, s, large)), "503")
}

func TestSlowSendersAreCutOff(t *testing.T) {
	t.Parallel()
	s := start(t, Config{patience: short})
	plain := request(t, s, pack(t, parcel(acl.AID{Name: "x@other"}, s.id("y"), "hello")))
	mute, dripping := connect(t, s), connect(t, s)
	head, _, _ := strings.Cut(plain, "--fipa")
	_, err := io.WriteString(dripping, head)
	for began := time.Now(); err == nil && time.Since(began) < long && s.Stats().Connections > 0; time.Sleep(short / 10) {
		_, err = io.WriteString(dripping, "x")
	}
	if _, err := io.ReadAll(mute); err != nil {
		t.Errorf("a connection that says nothing stays open: %v", err)
	}
	eventually(t, "counting the slow sender", func() bool { return s.Stats().TooSlow == 1 })
}

func TestConnectionsAreLimited(t *testing.T) {
	t.Parallel()
	s := start(t, Config{MaxConnections: 2, patience: time.Hour})
	first := connect(t, s)
	connect(t, s)
	answer, _ := io.ReadAll(connect(t, s))
	contains(t, string(answer), "503")
	first.Close()
	p := pack(t, parcel(acl.AID{Name: "x@other"}, s.id("y"), "hello"))
	eventually(t, "room for another", func() bool { return post(t, s, p) == nil })
}

func TestRateIsLimitedAndOurOwnSendersWait(t *testing.T) {
	t.Parallel()
	s := start(t, Config{MaxRate: 1})
	plain := request(t, s, pack(t, parcel(acl.AID{Name: "x@other"}, s.id("y"), "flood")))
	if codes := exchange(t, s, strings.Repeat(plain, 40), 40); codes[0] != 200 || codes[len(codes)-1] != 429 {
		t.Errorf("statuses %v, want 200 and soon 429", codes)
	}
	near, far := start(t, Config{Platform: "near"}), start(t, Config{Platform: "far", MaxRate: 50})
	for i := range 70 {
		near.ToAddresses(parcel(near.id("x"), far.id("y"), strconv.Itoa(i)))
	}
	for i := range 70 {
		far.expect(strconv.Itoa(i))
	}
}
