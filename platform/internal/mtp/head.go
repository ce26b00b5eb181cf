package mtp

import (
	"bufio"
	"bytes"
	"errors"
	"net/http"
	"net/http/httputil"
	"strconv"
	"strings"
)

// MaxHead is the most that a request's or an answer's headers may take, in bytes.
const MaxHead = 16 << 10

// Head is what HTTP-MTP needs of the first line and the headers of an answer, or of a recorded request.
type Head struct {
	Line, ContentType string
	// Length is -1 if none is stated.
	Length                    int
	Chunked, Close, KeepAlive bool
	// These are the values of Retry-After, Date, [TakenHeader] and [RefusalHeader].
	RetryAfter, Date, Taken, Refusal string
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
			if err := h.header(line, &last); err != nil {
				return err
			}
		}
	}
}

func (h *Head) header(line []byte, last *Head) error {
	name, value, _ := bytes.Cut(line, []byte(":"))
	switch value = bytes.TrimSpace(value); {
	case is(name, "Content-Type"):
		h.ContentType = reuse(last.ContentType, value)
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
		h.KeepAlive = is(value, "keep-alive")
		h.Close = is(value, "close") || (h.Close && !h.KeepAlive)
	case is(name, "Retry-After"):
		h.RetryAfter = string(value)
	case is(name, "Date"):
		h.Date = reuse(last.Date, value)
	case is(name, TakenHeader):
		h.Taken = reuse(last.Taken, value)
	case is(name, RefusalHeader):
		h.Refusal = string(value)
	}
	return nil
}

// Status returns an answer's status, or 0 if it has none.
func (h *Head) Status() int {
	_, status, _ := strings.Cut(h.Line, " ")
	code, _ := cutStatus(status)
	return code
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
		return "", errNotPost
	case h.Length > limit:
		return "", TooLarge(limit)
	}
	if boundary, err = Boundary(h.ContentType); err != nil {
		return "", Refuse(http.StatusBadRequest, "%v", err)
	}
	return boundary, nil
}

// ReadBody reads the body that follows h. If that ends early, it returns what came with the error.
func (h *Head) ReadBody(r *bufio.Reader, limit int) ([]byte, error) {
	if !h.Chunked {
		return ReadBody(r, max(h.Length, 0), nil, limit, nil)
	}
	body, err := ReadBody(httputil.NewChunkedReader(r), -1, nil, limit, nil)
	if err != nil {
		return body, err
	}
	return body, skipTrailer(r)
}

func skipTrailer(r *bufio.Reader) error {
	for range 16 {
		if line, err := r.ReadSlice('\n'); err != nil || len(bytes.TrimSpace(line)) == 0 {
			return err
		}
	}
	return Refuse(http.StatusBadRequest, "too many trailers")
}
