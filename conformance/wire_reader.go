package conformance

import (
	"bufio"
	"bytes"
	"io"
)

// maxRequest bounds one HTTP request or response, and one file.
const maxRequest = 16 << 20

// wireReader reads HTTP traffic and keeps its bytes, so that a report shows what was really sent.
type wireReader struct {
	*bufio.Reader
	limit *io.LimitedReader
	seen  bytes.Buffer
	// offset counts the bytes before the last cut.
	offset int
}

func newWireReader(r io.Reader) *wireReader {
	w := &wireReader{limit: &io.LimitedReader{R: r, N: maxRequest}}
	w.Reader = bufio.NewReader(io.TeeReader(w.limit, &w.seen))
	return w
}

// cut returns what has been read since the last cut.
func (w *wireReader) cut() string {
	text := string(w.seen.Next(w.seen.Len() - w.Buffered()))
	w.offset += len(text)
	w.limit.N = maxRequest
	return text
}

// cutAll is cut with the bytes that have come and are not yet read.
func (w *wireReader) cutAll() string {
	_, _ = w.Discard(w.Buffered()) // Buffered bytes can always be discarded.
	return w.cut()
}

// skipSpace passes over what some platforms write between requests. Its error says why nothing follows.
func (w *wireReader) skipSpace() error {
	for {
		next, err := w.Peek(1)
		if err != nil {
			return err
		}
		if !bytes.ContainsAny(next, space) {
			w.cut()
			return nil
		}
		_, _ = w.Discard(1) // It has been peeked at.
	}
}

const space = " \t\r\n"
