package mtp

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httputil"
	"strconv"
	"strings"
)

// MaxHead is the most that a request's or an answer's headers may take, in bytes.
const MaxHead = 16 << 10

// StatusError is a refusal with an HTTP status.
type StatusError struct {
	Code   int
	Reason string
}

func (e *StatusError) Error() string {
	return strings.TrimSuffix(fmt.Sprintf("%d %s: %s", e.Code, http.StatusText(e.Code), e.Reason), ": ")
}

// Refuse returns a StatusError.
func Refuse(code int, format string, args ...any) *StatusError {
	return &StatusError{code, fmt.Sprintf(format, args...)}
}

// Head is what HTTP-MTP needs of a request's or an answer's first line and headers.
type Head struct {
	Line, ContentType string
	// Length is -1 if none is stated.
	Length                         int
	Chunked, Close, Expect, Origin bool
}

// HeadOf returns the head of a request that net/http has read.
func HeadOf(r *http.Request) Head {
	return Head{
		Line:        r.Method + " " + r.RequestURI + " " + r.Proto,
		ContentType: r.Header.Get("Content-Type"),
		Length:      int(r.ContentLength),
		Chunked:     len(r.TransferEncoding) > 0,
		Close:       r.Close,
		Expect:      r.Header.Get("Expect") != "",
		Origin:      r.Header.Get("Origin") != "",
	}
}

// Read reads the next head. Texts that repeat the last head's cost no allocation.
func (h *Head) Read(r *bufio.Reader) error {
	last := *h
	*h = Head{Length: -1}
	for size := 0; ; {
		line, err := r.ReadSlice('\n')
		if size += len(line); size > MaxHead || errors.Is(err, bufio.ErrBufferFull) {
			return Refuse(http.StatusRequestHeaderFieldsTooLarge, "the headers are over %d bytes", MaxHead)
		} else if err != nil {
			return err
		}
		switch line = bytes.TrimSpace(line); {
		case len(line) == 0 && h.Line == "": // JADE sends a line end past Content-Length.
		case len(line) == 0 && h.Chunked && h.Length >= 0:
			return Refuse(http.StatusBadRequest, "both Content-Length and Transfer-Encoding are set")
		case len(line) == 0:
			return nil
		case h.Line == "":
			h.Line = reuse(last.Line, line)
			h.Close = strings.Contains(h.Line, "HTTP/1.0")
		default:
			if err := h.header(line, last.ContentType); err != nil {
				return err
			}
		}
	}
}

func (h *Head) header(line []byte, lastType string) error {
	name, value, _ := bytes.Cut(line, []byte(":"))
	switch value = bytes.TrimSpace(value); {
	case is(name, "Content-Type"):
		h.ContentType = reuse(lastType, value)
	case is(name, "Content-Length"):
		length, err := strconv.Atoi(string(value))
		if err != nil || length < 0 || (h.Length >= 0 && h.Length != length) {
			return Refuse(http.StatusBadRequest, "the Content-Length is not one number")
		}
		h.Length = length
	case is(name, "Transfer-Encoding"):
		if h.Chunked = is(value, "chunked"); !h.Chunked {
			return Refuse(http.StatusNotImplemented, "the only Transfer-Encoding is chunked")
		}
	case is(name, "Connection"):
		h.Close = is(value, "close") || (h.Close && !is(value, "keep-alive"))
	case is(name, "Expect"):
		h.Expect = true
	case is(name, "Origin"):
		h.Origin = true
	}
	return nil
}

func reuse(last string, text []byte) string {
	if last == string(text) {
		return last
	}
	return string(text)
}

// Check refuses a request that can be no HTTP-MTP message of at most limit bytes, and returns its boundary.
func (h *Head) Check(limit int) (boundary string, err error) {
	switch {
	case !strings.HasPrefix(h.Line, "POST "):
		return "", Refuse(http.StatusMethodNotAllowed, "HTTP-MTP messages come by POST")
	case h.Origin:
		return "", Refuse(http.StatusForbidden, "web pages may not send messages")
	case h.Length > limit:
		return "", tooLarge(limit)
	}
	if boundary, err = Boundary(h.ContentType); err != nil {
		return "", Refuse(http.StatusBadRequest, "%v", err)
	}
	return boundary, nil
}

func tooLarge(limit int) error {
	return Refuse(http.StatusRequestEntityTooLarge, "the limit for a message is %d bytes", limit)
}

// ReadBody reads the body that follows h into buf. Memory grows with the bytes
// that have come, not with those promised, and only as far as grow, if set, agrees.
func (h *Head) ReadBody(r *bufio.Reader, buf []byte, limit int, grow func(bytes int) error) ([]byte, error) {
	source, want := io.Reader(r), max(h.Length, 0)
	if h.Chunked {
		source, want = httputil.NewChunkedReader(r), limit+1
	}
	for buf = buf[:0]; len(buf) < want; {
		if len(buf) == cap(buf) {
			more := min(want-len(buf), max(len(buf), 16<<10))
			if grow != nil {
				if err := grow(more); err != nil {
					return nil, err
				}
			}
			buf = append(make([]byte, 0, len(buf)+more), buf...)
		}
		n, err := source.Read(buf[len(buf):min(want, cap(buf))])
		buf = buf[:len(buf)+n]
		switch {
		case len(buf) > limit:
			return nil, tooLarge(limit)
		case err == io.EOF && h.Chunked:
			return buf, skipTrailer(r)
		case err != nil && len(buf) < want:
			return buf, err
		}
	}
	return buf, nil
}

func skipTrailer(r *bufio.Reader) error {
	for range 16 {
		if line, err := r.ReadSlice('\n'); err != nil || len(bytes.TrimSpace(line)) == 0 {
			return err
		}
	}
	return Refuse(http.StatusBadRequest, "too many trailers")
}

// ReadAll reads a body that net/http has framed.
func ReadAll(r io.Reader, limit int) ([]byte, error) {
	body, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if len(body) > limit {
		return nil, tooLarge(limit)
	}
	return body, err
}
