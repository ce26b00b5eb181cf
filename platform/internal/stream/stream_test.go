package stream

import (
	"bufio"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

func fullParcel() link.Parcel {
	id := acl.AID{
		Name: "a@p", Addresses: []string{"http://a/acc", ""},
		Resolvers: []acl.AID{{Name: "ams@p"}}, Params: []acl.Param{{Name: "X-k", Value: "v"}},
	}
	return link.Parcel{To: id, Forwarded: true, Resolved: true, Message: acl.Message{
		Performative: acl.CFP, Sender: id, Receivers: []acl.AID{id, {Name: "b"}}, ReplyTo: []acl.AID{{Name: "c"}},
		Content: "\x00\xff", Language: "l", Encoding: "e", Ontology: "o", Protocol: "p", ConversationID: "c",
		ReplyWith: "w", InReplyTo: "i", ReplyBy: time.Unix(-5, 123456789), Params: id.Params,
	}}
}

func TestParcelSurvivesItsFrame(t *testing.T) {
	plain := acl.AID{Name: "a@p", Addresses: []string{"http://a/acc"}}
	for _, p := range []link.Parcel{{}, fullParcel(), {To: plain, Message: acl.Message{Receivers: []acl.AID{plain}}}} {
		if diff := cmp.Diff(p, parcelOf(appendParcel(nil, 1<<40, &p))); diff != "" {
			t.Error(diff)
		}
	}
}

// party is a session and its owner. It refuses contents that end in 7.
type party struct {
	*Session
	mu                  sync.Mutex
	delivered, returned []string
	rows                map[string]string
}

func newParty() *party {
	p := &party{rows: map[string]string{}}
	p.Session = New(&Shared{MaxMessage: 1 << 20, MaxQueued: 1 << 20, MaxQueuedBytes: 1 << 30}, owner{p})
	return p
}

type owner struct{ p *party }

func (o owner) locked(f func()) {
	o.p.mu.Lock()
	defer o.p.mu.Unlock()
	f()
}

func (o owner) Deliver(p link.Parcel) error {
	if strings.HasSuffix(p.Message.Content, "7") {
		return errors.New("unlucky")
	}
	o.locked(func() { o.p.delivered = append(o.p.delivered, p.Message.Content) })
	return nil
}

func (o owner) Undelivered(p link.Parcel, _ error) {
	o.locked(func() { o.p.returned = append(o.p.returned, p.Message.Content) })
}
func (o owner) Learn(e link.Entry) { o.locked(func() { o.p.rows[e.Key] = e.Value }) }
func (o owner) Forget()            { o.locked(func() { clear(o.p.rows) }) }
func (owner) Note(string)          {}
func (owner) Down(error)           {}

func (p *party) attach(conn net.Conn) { p.Attach(conn, bufio.NewReaderSize(conn, 64), true, func() {}) }

func (p *party) stop() {
	p.Close(io.EOF)
	p.shared.Busy.Wait()
}

// frail is a connection that breaks, in the middle of a frame if need be, after so many bytes.
type frail struct {
	net.Conn
	left int
}

func (f *frail) Write(b []byte) (int, error) {
	n, err := f.Conn.Write(b[:min(len(b), f.left)])
	if f.left -= n; f.left == 0 {
		f.Close()
		return n, io.ErrClosedPipe
	}
	return n, err
}

func TestEachParcelArrivesOnceOrComesBackWhereverConnectionsBreak(t *testing.T) {
	for seed := range uint64(20) {
		synctest.Test(t, func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			both := [2]*party{newParty(), newParty()}
			var delivered, returned []string
			for i := range 300 {
				content := strconv.Itoa(i)
				for _, p := range both {
					p.shared.Log.Put(link.Entry{Key: "latest", Value: content})
					if err := p.Send(&link.Parcel{Message: acl.Message{Content: content}}); err != nil {
						t.Fatal(err)
					}
				}
				if i%10 == 7 {
					returned = append(returned, content)
				} else {
					delivered = append(delivered, content)
				}
				if random.IntN(5) == 0 {
					near, far := net.Pipe()
					both[0].attach(&frail{near, 1 + random.IntN(600)})
					both[1].attach(&frail{far, 1 + random.IntN(600)})
					synctest.Wait()
				}
			}
			near, far := net.Pipe()
			both[0].attach(near)
			both[1].attach(far)
			time.Sleep(time.Second)
			for _, p := range both {
				owner{p}.locked(func() {
					if !slices.Equal(p.delivered, delivered) || !slices.Equal(p.returned, returned) || p.rows["latest"] != "299" {
						t.Errorf("seed %d: delivered %v, returned %v, rows %v", seed, p.delivered, p.returned, p.rows)
					}
				})
				if p.Queued() > 0 {
					t.Errorf("seed %d: %d parcels were never acknowledged", seed, p.Queued())
				}
			}
			both[0].stop()
			both[1].stop()
			time.Sleep(time.Minute)
		})
	}
}

// trickle is a link of 8 kB a second.
type trickle struct{ net.Conn }

func (s trickle) Read(b []byte) (int, error) {
	time.Sleep(time.Second / 128)
	return s.Conn.Read(b[:min(len(b), 64)])
}

func TestSlowLinkIsKeptAndSilentOneDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := newParty(), newParty()
		watch := func(seconds int) {
			for range seconds {
				time.Sleep(time.Second)
				a.Watch(time.Now(), 10*time.Second)
				b.Watch(time.Now(), 10*time.Second)
			}
		}
		near, far := net.Pipe()
		a.attach(near)
		b.attach(trickle{far})
		_ = a.Send(&link.Parcel{Message: acl.Message{Content: strings.Repeat("x", 300_000)}})
		if watch(60); !a.Connected() || a.Queued() > 0 {
			t.Error("a large parcel did not get through a slow link")
		}
		near, _ = net.Pipe()
		a.attach(near)
		if watch(12); a.Connected() {
			t.Error("a connection that never answers was kept")
		}
		a.stop()
		b.stop()
		time.Sleep(time.Minute)
	})
}

// script is a connection that says its lines and hears nothing.
type script struct {
	net.Conn
	io.Reader
}

func (s script) Read(b []byte) (int, error) { return s.Reader.Read(b) }
func (script) Write(b []byte) (int, error)  { return len(b), nil }
func (script) Close() error                 { return nil }

func FuzzSession(f *testing.F) {
	p := fullParcel()
	frames := appendParcel(appendFrame(nil, kindResume, 0, 0), 1, &p)
	f.Add(appendEntry(frames, 1, &link.Entry{Table: "t", Key: "k", Value: "v"}))
	f.Add(appendFrame(appendTextFrame(appendFrame(nil, kindResume, 0, 9), kindRefused, 1, "no"), kindPing, 1))
	f.Fuzz(func(t *testing.T, data []byte) {
		party := newParty()
		if err := party.Send(&p); err != nil {
			t.Fatal(err)
		}
		party.attach(script{Reader: strings.NewReader(string(data))})
		for party.Connected() {
			<-party.Ping()
		}
		if party.Close(io.EOF); len(party.returned) > 1 {
			t.Errorf("one parcel came back %d times", len(party.returned))
		}
	})
}
