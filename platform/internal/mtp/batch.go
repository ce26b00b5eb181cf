package mtp

import (
	"encoding/binary"
	"errors"
	"strconv"
)

// A batch is one POST with several messages, which a container takes in order
// up to the first that it refuses. It stands in for pipelining, in which a
// proxy may refuse one request and pass the next.
//
// The body is four fields for each message: the type and the bytes of its
// envelope, then those of its payload. A field starts with its length as a varint.
const (
	// BatchType is a batch's Content-Type, which every other server refuses.
	BatchType = "application/vnd.nephrite.batch.v1"
	// MaxBatch is the most bytes in a batch's body, well under what proxies allow by default.
	MaxBatch = 256 << 10
	// TakenHeader counts the messages that were taken. It is on every answer, and so tells senders that they may batch.
	TakenHeader = "Nephrite-Taken"
	// RefusalHeader has the status and the reason for the first message of a batch that was not taken.
	// The answer's own status is 200, since proxies may replace any other answer with a page of their own.
	RefusalHeader = "Nephrite-Refusal"
)

// AppendToBatch appends one message to a batch's body.
func AppendToBatch(body []byte, envelope, payload Part) []byte {
	for _, part := range [...]Part{envelope, payload} {
		body = binary.AppendUvarint(body, uint64(len(part.Type)))
		body = append(body, part.Type...)
		body = binary.AppendUvarint(body, uint64(len(part.Body)))
		body = append(body, part.Body...)
	}
	return body
}

// AppendBatchRequest appends the whole HTTP request that posts a batch's body.
func AppendBatchRequest(dst []byte, to Address, body []byte) []byte {
	dst = appendAll(dst, "POST ", to.Path, " HTTP/1.1\r\nHost: ", to.HostPort,
		"\r\nCache-Control: no-cache\r\nContent-Type: ", BatchType, "\r\nContent-Length: ", strconv.Itoa(len(body)), "\r\n\r\n")
	return append(dst, body...)
}

// CutBatch returns the first message of a batch's body, and the rest. The parts share its memory.
func CutBatch(body []byte) (envelope, payload Part, rest []byte, err error) {
	var fields [4][]byte
	for i := range fields {
		length, width := binary.Uvarint(body)
		if width <= 0 || length > uint64(len(body)-width) {
			return envelope, payload, nil, errors.New("the batch ends in the middle of a message")
		}
		body = body[width:]
		fields[i], body = body[:length], body[length:]
	}
	return Part{string(fields[0]), fields[1]}, Part{string(fields[2]), fields[3]}, body, nil
}
