// Package mtp is the wire side of HTTP-MTP (SC00084): the MIME body, the
// batches that our own containers exchange, and a client. Serving is left to net/http.
//
// The client is our own because net/http's hangs on JADE's answers, which state
// no length on a connection that stays open.
package mtp

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/url"
	"strconv"
	"strings"
)

// Part is one MIME part of a request.
type Part struct {
	Type string
	Body []byte
}

// Boundary returns the boundary that a request's Content-Type names.
func Boundary(contentType string) (string, error) {
	media, params, _ := strings.Cut(contentType, ";")
	media = strings.TrimSpace(media)
	// Copies of the standard's own example spell it with a hyphen.
	if !strings.EqualFold(media, "multipart/mixed") && !strings.EqualFold(media, "multipart-mixed") {
		return "", fmt.Errorf("the Content-Type is %.60q, not multipart/mixed", media)
	}
	for param := range strings.SplitSeq(params, ";") {
		name, value, _ := strings.Cut(param, "=")
		value = strings.Trim(strings.TrimSpace(value), `"`)
		if strings.EqualFold(strings.TrimSpace(name), "boundary") && value != "" && len(value) <= maxBoundary {
			return value, nil
		}
	}
	return "", errors.New("the Content-Type names no boundary")
}

// RFC 2046 allows 70 characters.
const maxBoundary = 200

// Split returns the two parts of a body. They share its memory.
func Split(body []byte, boundary string) (envelope, payload Part, err error) {
	var room [96]byte
	delimiter := append(append(room[:0], "\n--"...), boundary...)
	rest, opened := bytes.CutPrefix(body, delimiter[1:])
	if !opened {
		if _, rest, opened = cutDelimiter(body, delimiter); !opened {
			return envelope, payload, errors.New("the body does not hold its boundary")
		}
	}
	if envelope, rest, err = nextPart(rest, delimiter); err != nil {
		return envelope, payload, fmt.Errorf("the envelope part %w", err)
	}
	if payload, _, err = nextPart(rest, delimiter); err != nil {
		return envelope, payload, fmt.Errorf("the payload part %w", err)
	}
	return envelope, payload, nil
}

// nextPart reads from just after one delimiter to just after the next.
func nextPart(text, delimiter []byte) (part Part, rest []byte, err error) {
	if bytes.HasPrefix(text, []byte("--")) {
		return part, nil, errors.New("is missing")
	}
	padding, text, _ := bytes.Cut(text, []byte("\n"))
	for {
		line, after, found := bytes.Cut(text, []byte("\n"))
		if !found {
			return part, nil, errors.New("has no empty line after its headers")
		}
		text = after
		if line = bytes.TrimSpace(line); len(line) == 0 {
			break
		}
		if name, value, _ := bytes.Cut(line, []byte(":")); is(name, "Content-Type") {
			part.Type = string(bytes.TrimSpace(value))
		}
	}
	body, rest, closed := cutDelimiter(text, delimiter)
	if !closed {
		return part, nil, errors.New("is not closed by the boundary")
	}
	// Where lines end in a bare LF, a last CR belongs to the part.
	if bytes.HasSuffix(padding, []byte("\r")) {
		body = bytes.TrimSuffix(body, []byte("\r"))
	}
	part.Body = body
	return part, rest, nil
}

// cutDelimiter is bytes.Cut, but passes over lines that merely start like the delimiter.
func cutDelimiter(text, delimiter []byte) (before, after []byte, found bool) {
	for from := 0; ; {
		at := bytes.Index(text[from:], delimiter)
		if at < 0 {
			return nil, nil, false
		}
		at += from
		from = at + len(delimiter)
		after = text[from:]
		next := bytes.TrimLeft(after, " \t\r")
		if len(next) == 0 || next[0] == '\n' || bytes.HasPrefix(after, []byte("--")) {
			return text[:at], after, true
		}
	}
}

func is(text []byte, word string) bool {
	return len(text) == len(word) && bytes.EqualFold(text, []byte(word))
}

// AppendRequest appends a whole HTTP request in the form that JADE needs:
// a quoted boundary, a length and no chunks.
func AppendRequest(dst []byte, to Address, envelope, payload Part) []byte {
	boundary := "fipa-7d1c0b5e93a2"
	for bytes.Contains(envelope.Body, []byte(boundary)) || bytes.Contains(payload.Body, []byte(boundary)) {
		boundary = "fipa-" + strconv.FormatUint(rand.Uint64(), 16)
	}
	const typeHeader = "\r\nContent-Type: "
	length := len(boundary) + len("----\r\n")
	for _, part := range [...]Part{envelope, payload} {
		length += len("--") + len(boundary) + len(typeHeader) + len(part.Type) + len(part.Body) + len("\r\n\r\n\r\n")
	}
	dst = appendAll(dst, "POST ", to.URL, " HTTP/1.1\r\nHost: ", to.HostPort,
		"\r\nCache-Control: no-cache\r\nMime-Version: 1.0\r\nContent-Type: multipart/mixed; boundary=\"", boundary,
		"\"\r\nConnection: Keep-Alive\r\nContent-Length: ")
	dst = append(strconv.AppendInt(dst, int64(length), 10), "\r\n\r\n"...)
	for _, part := range [...]Part{envelope, payload} {
		dst = appendAll(dst, "--", boundary, typeHeader, part.Type, "\r\n\r\n")
		dst = append(append(dst, part.Body...), "\r\n"...)
	}
	return appendAll(dst, "--", boundary, "--\r\n")
}

func appendAll(dst []byte, texts ...string) []byte {
	for _, text := range texts {
		dst = append(dst, text...)
	}
	return dst
}

// Address is a checked transport address, safe to write into a request.
type Address struct {
	URL, Host, HostPort, Path string
	TLS                       bool
}

// ParseAddress reads an http or https URL.
func ParseAddress(text string) (Address, error) {
	u, err := url.Parse(text)
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" || u.User != nil ||
		strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' }) {
		return Address{}, errors.New("not an HTTP-MTP address such as http://host:7778/acc")
	}
	a := Address{Host: u.Hostname(), HostPort: u.Host, Path: u.RequestURI(), TLS: u.Scheme == "https"}
	if u.Port() == "" {
		port := ":80"
		if a.TLS {
			port = ":443"
		}
		a.HostPort = strings.TrimSuffix(a.HostPort, ":") + port
	}
	a.URL = u.Scheme + "://" + a.HostPort + a.Path
	return a, nil
}
