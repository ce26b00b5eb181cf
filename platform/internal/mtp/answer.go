package mtp

import (
	"bufio"
	"errors"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const (
	// maxInterim is how many answers such as 100 Continue may come before the real one.
	maxInterim = 8
	// maxPrintable is the most bytes of another party's text that are passed on.
	maxPrintable = 300
)

// Answer is what a server said to one request.
type Answer struct {
	// Refusal is nil if the server took all that the request held.
	Refusal *StatusError
	// Marked is set if a container that takes batches has answered, and then Taken counts the messages that it took.
	Marked bool
	Taken  int

	close, keepAlive bool
}

// answerReader reads the answers of one connection.
type answerReader struct {
	in   *bufio.Reader
	head Head
	// unframed is set if the last answer stated no length, so that its body may still be ahead.
	unframed bool
}

var errNotHTTP = errors.New("the answer is not HTTP")

func (r *answerReader) read() (Answer, error) {
	code, err := r.readFinalHead()
	if err != nil {
		return Answer{}, err
	}
	head := &r.head
	answer := Answer{close: head.Close, keepAlive: head.KeepAlive}
	var body []byte
	if r.unframed = head.Length < 0 && !head.Chunked; !r.unframed {
		body, err = head.ReadBody(r.in, MaxHead)
		answer.close = answer.close || err != nil
	}
	if taken, err := strconv.ParseUint(head.Taken, 10, 16); head.Taken != "" && err == nil {
		answer.Marked = true
		answer.Taken = int(taken)
	}
	reason := ""
	if strings.HasPrefix(head.ContentType, "text/plain") {
		reason = string(body)
	}
	if answer.Marked && head.Refusal != "" {
		code, reason = cutStatus(head.Refusal)
	}
	if code != http.StatusOK {
		answer.Refusal = &StatusError{Code: code, Reason: Printable(reason), RetryAfter: ParseRetryAfter(head.RetryAfter, head.Date)}
		answer.close = answer.close || r.unframed
	}
	return answer, nil
}

func (r *answerReader) readFinalHead() (code int, err error) {
	for range maxInterim {
		if err := r.skipToStatus(); err != nil {
			return 0, err
		}
		if err := r.head.Read(r.in); err != nil {
			return 0, err
		}
		if code = r.head.Status(); code >= http.StatusOK {
			return code, nil
		}
	}
	return 0, errNotHTTP
}

// cutStatus splits "429 text". The code is 0 if there is none.
func cutStatus(status string) (code int, text string) {
	digits, text, _ := strings.Cut(status, " ")
	code, _ = strconv.Atoi(digits)
	return code, text
}

// skipToStatus passes over the body of an earlier answer that stated no length.
// Waiting for the end of such a body, as HTTP has it, would never end with JADE.
func (r *answerReader) skipToStatus() error {
	const start = "HTTP/1."
	for range MaxHead {
		next, err := r.in.Peek(len(start))
		if err != nil || string(next) == start {
			return err
		}
		if !r.unframed && next[0] > ' ' {
			break
		}
		_, _ = r.in.Discard(1) // cannot fail after the Peek
	}
	return errNotHTTP
}

// discardInput drops what is buffered, and the result of one more read.
func (r *answerReader) discardInput() (int, error) {
	_, _ = r.in.Discard(r.in.Buffered()) // cannot fail
	if _, err := r.in.Peek(1); err != nil {
		return 0, err
	}
	return r.in.Discard(r.in.Buffered())
}

// ParseRetryAfter reads seconds or a date (RFC 9110 section 10.2.3). A date counts from the server's own clock, if it gave that.
func ParseRetryAfter(value, serverDate string) time.Duration {
	if seconds, err := strconv.ParseUint(value, 10, 64); err == nil {
		return time.Duration(min(seconds, math.MaxInt32)) * time.Second
	}
	until, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(serverDate)
	if err != nil {
		now = time.Now()
	}
	return max(until.Sub(now), 0)
}

// Printable makes another party's text safe for one short line of a log or a terminal.
func Printable(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, text[:min(len(text), maxPrintable)]))
}
