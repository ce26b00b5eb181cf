package stream

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// largestKeptBuffer is the most memory that an empty buffer of frames holds on to.
const largestKeptBuffer = 4 * batchSize

// busyBuffer replaces a connection's small first buffer once it has carried that much.
const busyBuffer = 64 << 10

var (
	errDetached = errors.New("the connection is no longer the session's")
	errClosed   = errors.New("the connection was closed")
)

func (s *Session) read(c *connection, in *bufio.Reader) {
	for carried := 0; ; {
		kind, size, err := readHeader(in)
		carried += size
		if carried > busyBuffer && in.Size() < busyBuffer {
			in = bufio.NewReaderSize(in, busyBuffer)
		}
		var body string
		if err == nil {
			body, err = s.readBody(c, in, kind, size)
		}
		if err == nil {
			s.shared.BytesIn.Add(uint64(headerSize + size))
			err = s.handle(c, kind, body, size)
		}
		if errors.Is(err, io.EOF) {
			err = errClosed
		}
		if err != nil {
			s.drop(c, err)
			return
		}
	}
}

// readBody returns a frame's body. Of a parcel over the limit it keeps only the
// sequence number, so that this parcel can be refused and the stream go on.
func (s *Session) readBody(c *connection, in *bufio.Reader, kind byte, size int) (string, error) {
	keep := size
	if kind == kindParcel && size > s.shared.MaxMessage {
		keep = binary.MaxVarintLen64
	} else if size > max(s.shared.MaxMessage, maxControl) {
		return "", fmt.Errorf("the peer sent a frame of %d bytes, over the limit", size)
	}
	var body strings.Builder
	body.Grow(keep)
	for left := size; left > 0; {
		piece, err := in.Peek(min(left, in.Size()))
		if err != nil {
			return "", err
		}
		body.Write(piece[:min(len(piece), keep-body.Len())])
		_, _ = in.Discard(len(piece)) // cannot fail after the Peek
		left -= len(piece)
		if left > 0 {
			// On a slow link a large frame outlasts either side's patience without these signs of life.
			s.mu.Lock()
			c.progress++
			s.scheduleAck(c, len(piece))
			s.mu.Unlock()
		}
	}
	return body.String(), nil
}

// maxControl leaves room for entries and notes when the limit for messages is set very low.
const maxControl = 16 << 20

func (s *Session) handle(c *connection, kind byte, body string, size int) error {
	d := decoder{rest: body}
	var number uint64
	if len(body) > 0 {
		number = d.number()
	}
	s.receiving.Lock()
	defer s.receiving.Unlock()
	s.mu.Lock()
	c.progress++
	current := s.conn == c
	repeated := number <= s.received
	var err error
	if current {
		err = s.control(c, kind, number, &d)
	}
	s.mu.Unlock()
	switch {
	case !current:
		return errDetached
	case err != nil:
		return err
	case kind == kindParcel && !repeated:
		s.takeParcel(c, number, &d, size)
		return nil
	case kind == kindEntry:
		if e := d.entry(); !d.bad && number > s.version {
			s.version = number
			s.owner.Learn(e)
		}
	case kind == kindReset:
		s.version = 0
		s.owner.Forget()
	case kind == kindRefused:
		s.takeRefusal(c, number, d.text())
	case kind == kindNote:
		s.owner.Note(d.text())
	}
	if d.bad {
		return errMalformed
	}
	return nil
}

// control handles the frames that the owner need not hear of. The caller holds mu.
func (s *Session) control(c *connection, kind byte, number uint64, d *decoder) error {
	switch kind {
	case kindResume:
		if c.cursor != nil {
			return errMalformed
		}
		s.acknowledge(c, number)
		var reset bool
		c.cursor, reset = s.shared.Log.Follow(d.number())
		if reset {
			c.control = appendFrame(c.control, kindReset)
		}
		s.wake()
	case kindAck:
		s.acknowledge(c, number)
	case kindEntry:
		// A long run of entries needs signs of life, and a short one no answer.
		c.unacked += len(d.rest)
		if c.unacked >= batchSize {
			s.scheduleAck(c, 0)
		}
	case kindPing:
		if len(c.ordered) > batchSize {
			return errors.New("the peer pings without reading")
		}
		c.ordered = appendFrame(c.ordered, kindPong, number)
		s.wake()
	case kindPong:
		for len(c.pongs) > 0 && c.pongs[0].number <= number {
			c.pongs[0].done <- true
			c.pongs = c.pongs[1:]
		}
		for len(s.refusals) > 0 && s.refusals[0].ping <= number {
			s.refusals = s.refusals[1:]
		}
	case kindGoodbye:
		return ErrGoodbye
	}
	if len(s.refusals) > 2*s.shared.MaxQueued {
		s.refusals = nil
		return errors.New("the peer sends without reading")
	}
	return nil
}

func (s *Session) takeParcel(c *connection, seq uint64, d *decoder, size int) {
	err := s.deliver(d, size)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.received = seq
	s.scheduleAck(c, size)
	if err != nil {
		c.control = appendTextFrame(c.control, kindRefused, seq, err.Error())
		s.refusals = append(s.refusals, refusal{seq, s.pings + 1, err.Error()})
		s.ping()
	}
}

func (s *Session) deliver(d *decoder, size int) error {
	if size > s.shared.MaxMessage {
		return s.tooLarge()
	}
	var p link.Parcel
	d.parcel(&p)
	if d.bad {
		return errors.New("the message is malformed, or its agent identifiers are too many or nested too deeply")
	}
	return s.owner.Deliver(p)
}

func (s *Session) takeRefusal(c *connection, seq uint64, reason string) {
	s.mu.Lock()
	s.acknowledge(c, seq-1)
	if s.first == len(s.queue) || s.queue[s.first].seq != seq {
		s.mu.Unlock()
		return
	}
	frame := slices.Clone(s.frames[s.offset:][:s.queue[s.first].size])
	s.acknowledge(c, seq)
	s.mu.Unlock()
	code := link.Refused
	if strings.HasPrefix(reason, overLimit) {
		code = link.TooLarge
	}
	s.owner.Undelivered(parcelOf(frame), link.WithCode(code, fmt.Errorf("the container refused the message: %.300q", reason)))
}
