package mtp

import (
	"errors"
	"io"
	"net/http"
	"time"
)

// firstGrowth is the least by which a body's buffer grows.
const firstGrowth = 16 << 10

// CheckRequest refuses a request from a web page, or one that promises more than limit bytes.
func CheckRequest(r *http.Request, limit int) error {
	switch {
	case r.Method != http.MethodPost:
		return errNotPost
	case len(r.Header["Origin"]) > 0:
		return Refuse(http.StatusForbidden, "web pages may not send messages")
	case r.ContentLength > int64(limit):
		return TooLarge(limit)
	}
	return nil
}

var errNotPost = Refuse(http.StatusMethodNotAllowed, "HTTP-MTP messages come by POST")

// ReadBody reads length bytes into buf, or all up to limit if length is negative.
// Memory grows with the bytes that have come, not with those promised, and only as far as grow, if set, agrees.
func ReadBody(r io.Reader, length int, buf []byte, limit int, grow func(bytes int) error) ([]byte, error) {
	want := length
	if length < 0 {
		want = limit + 1
	}
	for buf = buf[:0]; len(buf) < want; {
		if len(buf) == cap(buf) {
			more := min(want-len(buf), max(len(buf), firstGrowth))
			if grow != nil {
				if err := grow(more); err != nil {
					return nil, err
				}
			}
			buf = append(make([]byte, 0, len(buf)+more), buf...)
		}
		n, err := r.Read(buf[len(buf):min(want, cap(buf))])
		buf = buf[:len(buf)+n]
		switch {
		case len(buf) > limit:
			return nil, TooLarge(limit)
		case length < 0 && errors.Is(err, io.EOF):
			return buf, nil
		case err != nil && len(buf) < want:
			return buf, err
		}
	}
	return buf, nil
}

// PacedBody reads a request's body for as long as that keeps coming: patience
// in all, plus a second for every 32 KiB, with no pause longer than patience.
// The first read is under the server's own timeouts, since most bodies need no other.
type PacedBody struct {
	Body     io.Reader
	Writer   http.ResponseWriter
	Patience time.Duration

	began    time.Time
	received int
}

func (b *PacedBody) Read(p []byte) (int, error) {
	if b.received > 0 {
		b.moveDeadlines()
	}
	n, err := b.Body.Read(p)
	b.received += n
	return n, err
}

func (b *PacedBody) moveDeadlines() {
	now := time.Now()
	if b.began.IsZero() {
		b.began = now
	}
	earned := time.Duration(b.received/slowestLink) * time.Second
	deadline := now.Add(b.Patience + min(earned-now.Sub(b.began), 0))
	controller := http.NewResponseController(b.Writer)
	// A failure of these shows in the read or the write.
	_ = controller.SetReadDeadline(deadline)
	_ = controller.SetWriteDeadline(deadline.Add(b.Patience))
}
