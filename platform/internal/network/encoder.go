package network

import (
	"slices"
	"strconv"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

const httpMTP = "fipa.mts.mtp.http.std"

// requestEncoder stamps an outbox's messages and writes them as requests. It keeps its buffers between them.
type requestEncoder struct {
	// by is this container's address, and idPrefix starts the id of each stamp.
	by, idPrefix string

	payload, envelope, batch, request []byte
}

// encode returns a request that holds the first count messages, numbered from first. It fails only for the very first.
func (e *requestEncoder) encode(r *route, messages []outgoing, first uint64) (request []byte, count int, err error) {
	now := time.Now()
	if len(messages) > 1 {
		count = e.fillBatch(r, messages, first, now)
	}
	if count > 1 {
		e.request = mtp.AppendBatchRequest(e.request[:0], r.callee.address, e.batch)
		return e.request, count, nil
	}
	envelope, payload, err := e.parts(r, &messages[0], first, now)
	if err != nil {
		return nil, 0, err
	}
	e.request = mtp.AppendRequest(e.request[:0], r.callee.address, envelope, payload)
	return e.request, 1, nil
}

// fillBatch stops at the first message that does not fit or cannot be encoded.
func (e *requestEncoder) fillBatch(r *route, messages []outgoing, first uint64, now time.Time) (count int) {
	e.batch = e.batch[:0]
	for ; count < len(messages) && len(e.batch)+messages[count].size() < mtp.MaxBatch; count++ {
		envelope, payload, err := e.parts(r, &messages[count], first+uint64(count), now)
		if err != nil {
			break
		}
		longer := mtp.AppendToBatch(e.batch, envelope, payload)
		if len(longer) > mtp.MaxBatch {
			break
		}
		e.batch = longer
	}
	return count
}

// parts returns a message's envelope and payload, which last until the next call.
func (e *requestEncoder) parts(r *route, o *outgoing, number uint64, now time.Time) (envelope, payload mtp.Part, err error) {
	stamp := acl.Stamp{By: e.by, Date: now, ID: e.idPrefix + strconv.FormatUint(number, 10)}
	// The addresses that have failed are left out, so that the next platform does not try them again.
	intended := []acl.AID{o.To}
	intended[0].Addresses = o.To.Addresses[r.index:]
	var current acl.Layer
	var body []byte
	if o.relayed != nil {
		current = o.relayed.envelope.Current()
		body = o.relayed.payload
		stamp.From = current.Received.By
		stamp.Via = httpMTP
		layer := acl.Layer{Received: stamp}
		if r.index > 0 || len(current.IntendedReceivers) != 1 {
			layer.IntendedReceivers = intended
		}
		e.envelope, err = append(slices.Clip(o.relayed.envelope), layer).AppendXML(e.envelope[:0])
	} else if current, e.payload, err = mtp.Seal(e.payload[:0], &o.Message, intended, now); err == nil {
		// One layer only: JADE delivers to the intended receivers of each.
		current.Received = stamp
		body = e.payload
		e.envelope, err = acl.Envelope{current}.AppendXML(e.envelope[:0])
	}
	envelope, payload = mtp.Parts(e.envelope, &current, body)
	return envelope, payload, err
}

// trim lets go of buffers that a large message has grown.
func (e *requestEncoder) trim() {
	if cap(e.request) > 2*mtp.MaxBatch {
		e.payload = nil
		e.envelope = nil
		e.batch = nil
		e.request = nil
	}
}
