package mtp

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

var somewhere = Address{URL: "http://host:1/acc", HostPort: "host:1"}

func readParts(r *bufio.Reader) (envelope, payload Part, err error) {
	var head Head
	if err = head.Read(r); err != nil {
		return envelope, payload, err
	}
	boundary, err := head.Check(1 << 20)
	if err != nil {
		return envelope, payload, err
	}
	body, err := head.ReadBody(r, 1<<20)
	if err != nil {
		return envelope, payload, err
	}
	return Split(body, boundary)
}

func FuzzPartsSurviveARequest(f *testing.F) {
	f.Add([]byte("<envelope/>"), []byte("(inform)\r"))
	f.Add([]byte(""), []byte("\r\n--fipa-7d1c0b5e93a2--\r\n"))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		request := AppendRequest(nil, somewhere, Part{"a/b", first}, Part{"c/d", second})
		in := bufio.NewReader(bytes.NewReader(request))
		envelope, payload, err := readParts(in)
		if len(request) < 1<<20 && (err != nil || !bytes.Equal(envelope.Body, first) || !bytes.Equal(payload.Body, second) || payload.Type != "c/d" || in.Buffered() > 0) {
			t.Errorf("read %q and %q, error %v", envelope, payload, err)
		}
	})
}

func TestSplitAsOthersWriteIt(t *testing.T) {
	for name, body := range map[string]string{
		"preamble":       "ignored\r\n--B\r\nContent-Type: x\r\n\r\none\r\n--B\r\nContent-Type: y\r\n\r\ntwo\n--Bx\r\n--B--\r\n\r\n",
		"bare line ends": "--B\n\none\n--B\n\ntwo\n--Bx\n--B--",
		"padding":        "--B \r\n\r\none\r\n--B\t\r\n\r\ntwo\n--Bx\r\n--B-- \r\n",
	} {
		if envelope, payload, err := Split([]byte(body), "B"); err != nil || string(envelope.Body) != "one" || string(payload.Body) != "two\n--Bx" {
			t.Errorf("%s: %q and %q, error %v", name, envelope, payload, err)
		}
	}
	for body, want := range map[string]string{
		"": "does not hold its boundary", "--B\r\n\r\none\r\n--B--": "payload part is missing", "--B\r\n\r\none\r\n--B\r\n\r\ntwo": "not closed",
	} {
		if _, _, err := Split([]byte(body), "B"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", body, err, want)
		}
	}
}

func TestAddressesStateTheirPortAndHoldNoLineEnd(t *testing.T) {
	for text, want := range map[string]string{
		"http://host/acc": "http://host:80/acc", "HTTPS://[::1]/acc": "https://[::1]:443/acc", "http://host:7/a?b#c": "http://host:7/a?b",
		"http://host/acc?x HTTP/1.1": "", "http://host/\r\nX: y": "", "host:7778": "", "http://user@host/": "", "http:///acc": "",
	} {
		if got, _ := ParseAddress(text); got.URL != want {
			t.Errorf("%q gives %q, want %q", text, got.URL, want)
		}
	}
}

// postTo sends three requests to a server that gives each the same answer, and hangs up after so many on a connection.
func postTo(t *testing.T, answer string, each int) (taken, dials int, err error) {
	synctest.Test(t, func(t *testing.T) {
		s := Client{Patience: time.Minute, Dial: func(context.Context) (net.Conn, error) {
			dials++
			near, far := net.Pipe()
			go func() {
				defer far.Close()
				in := bufio.NewReader(far)
				for range each {
					if _, _, err := readParts(in); err != nil {
						return
					}
					_, _ = io.WriteString(far, answer)
				}
			}()
			return near, nil
		}}
		defer s.Close()
		for ; taken < 3; taken++ {
			var answer Answer
			if answer, err = s.Post(t.Context(), AppendRequest(nil, somewhere, Part{}, Part{})); answer.Refusal != nil {
				err = answer.Refusal
			}
			if err != nil {
				return
			}
		}
	})
	return taken, dials, err
}

func TestSenderReadsEveryKindOfAnswer(t *testing.T) {
	const ok = "HTTP/1.1 200 OK\r\n"
	for name, c := range map[string]struct {
		answer      string
		each, dials int
	}{
		"no length, kept alive, as JADE": {ok + "Connection: Keep-Alive\r\n\r\n<html>200 OK</html>\r\n", 9, 1},
		"no length and no body":          {ok + "\r\n", 9, 1},
		"length":                         {ok + "Content-Length: 2\r\n\r\nok", 9, 1},
		"chunks":                         {ok + "Transfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n", 9, 1},
		"continue first":                 {"HTTP/1.1 100 Continue\r\n\r\n" + ok + "Content-Length: 0\r\n\r\n", 9, 1},
		"close":                          {ok + "Connection: close\r\n\r\n", 1, 3},
		"HTTP/1.0":                       {"HTTP/1.0 200 OK\r\n\r\n", 1, 3},
		"closed without notice":          {ok + "Content-Length: 0\r\n\r\n", 2, 2},
	} {
		if taken, dials, err := postTo(t, c.answer, c.each); taken != 3 || dials != c.dials || err != nil {
			t.Errorf("%s: %d taken on %d connections, error %v", name, taken, dials, err)
		}
	}
	for answer, want := range map[string]string{
		"HTTP/1.1 202 Accepted\r\n\r\n": "202 Accepted",
		"HTTP/1.1 400 x\r\nContent-Type: text/plain\r\nContent-Length: 6\r\n\r\nno\x1b[2J": "400 Bad Request: no [2J",
		"SSH-2.0-server\r\n": "the answer is not HTTP",
		"":                   "no answer within 1m0s",
	} {
		if taken, _, err := postTo(t, answer, 9); taken != 0 || err == nil || err.Error() != want {
			t.Errorf("%q: %d taken, error %v, want %q", answer, taken, err, want)
		}
	}
}

func TestRetryAfterInSecondsOrAsADate(t *testing.T) {
	const serverTime = "Tue, 03 Mar 2020 10:00:00 GMT"
	for value, want := range map[string]time.Duration{
		"7": 7 * time.Second, "Tue, 03 Mar 2020 10:01:30 GMT": 90 * time.Second, "Tue, 03 Mar 2020 09:00:00 GMT": 0,
		"": 0, "-1": 0, "soon": 0, "99999999999999": (1<<31 - 1) * time.Second,
	} {
		if got := ParseRetryAfter(value, serverTime); got != want {
			t.Errorf("%q gives %v, want %v", value, got, want)
		}
	}
}

// script is a connection that says its lines, whatever it hears.
type script struct {
	net.Conn
	lines io.Reader
}

func (s *script) Read(b []byte) (int, error) { return s.lines.Read(b) }
func (*script) Write(b []byte) (int, error)  { return len(b), nil }
func (*script) SetDeadline(time.Time) error  { return nil }
func (*script) Close() error                 { return nil }

func FuzzClient(f *testing.F) {
	f.Add([]byte("HTTP/1.1 200 OK\r\n\r\nbody\r\nHTTP/1.1 200 OK\r\nNephrite-Taken: 1\r\nNephrite-Refusal: 429 x\r\nContent-Length: 1\r\n\r\nx"))
	f.Fuzz(func(t *testing.T, answers []byte) {
		c := Client{keepsAlive: true, Dial: func(context.Context) (net.Conn, error) { return &script{lines: bytes.NewReader(answers)}, nil }}
		defer c.Close()
		for range 3 {
			answer, _ := c.Post(t.Context(), []byte("request"))
			if r := answer.Refusal; answer.Taken < 0 || r != nil && (r.RetryAfter < 0 || strings.ContainsAny(r.Reason, "\r\n")) {
				t.Errorf("read %+v with %+v", answer, r)
			}
		}
	})
}

func FuzzBatch(f *testing.F) {
	f.Add(AppendToBatch(nil, Part{"a/b", []byte("<envelope/>")}, Part{"c/d", []byte("(inform)")}))
	f.Fuzz(func(t *testing.T, body []byte) {
		envelope, payload, rest, err := CutBatch(body)
		if err != nil {
			return
		}
		first, second, left, err := CutBatch(append(AppendToBatch(nil, envelope, payload), rest...))
		if err != nil || first.Type != envelope.Type || !bytes.Equal(second.Body, payload.Body) || !bytes.Equal(left, rest) {
			t.Errorf("%q and %q came back as %q and %q, error %v", envelope, payload, first, second, err)
		}
	})
}
