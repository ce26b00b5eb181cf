package network

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

const (
	// A batch is written before its answers are read, so those must fit the socket's buffer.
	batchMessages = 128
	batchBytes    = 256 << 10
	httpMTP       = "fipa.mts.mtp.http.std"
)

// courier posts a lane's messages in order, to the first of its addresses that takes each.
type courier struct {
	n      *Network
	id     string
	routes []*route
	// sent counts the messages dealt with, and so numbers them.
	sent uint64

	// The buffers are kept between batches.
	payload, envelope, requests []byte
	ends                        []int
}

// route is one address.
type route struct {
	text    string
	address mtp.Address
	sender  mtp.Sender
	// fault is why the address is passed over until retry.
	fault error
	retry time.Time
}

func newCourier(n *Network, id, platform string, addresses []string) courier {
	c := courier{n: n, id: id + seqMark}
	for _, text := range addresses {
		r := &route{text: mtp.Printable(text)}
		r.address, r.fault = mtp.ParseAddress(strings.Clone(text))
		r.sender = mtp.Sender{Patience: n.cfg.patience, Dial: func(ctx context.Context) (net.Conn, error) {
			return n.calls.dial(ctx, callee{address: r.address, platform: platform}, n.cfg.patience/2)
		}}
		c.routes = append(c.routes, r)
	}
	return c
}

func (c *courier) hangUp() {
	for _, r := range c.routes {
		r.sender.Close()
	}
}

// carry delivers or gives back every message of the batch.
func (c *courier) carry(batch []outgoing) {
	c.offer(batch, 0, nil)
	if cap(c.requests) > 2*batchBytes {
		c.payload, c.envelope, c.requests = nil, nil, nil
	}
}

// offer tries the route of that index, and passes what it does not take to the next. faults says why earlier ones failed.
func (c *courier) offer(batch []outgoing, index int, faults []string) {
	if index == len(c.routes) {
		c.giveBack(batch, errors.New(strings.Join(faults, "; ")))
		return
	}
	r := c.routes[index]
	next := func(rest []outgoing, fault error) {
		c.offer(rest, index+1, append(slices.Clip(faults), r.text+": "+fault.Error()))
	}
	if r.address.URL == "" || r.fault != nil && time.Now().Before(r.retry) {
		next(batch, r.fault)
		return
	}
	r.fault = nil
	for throttled := time.Duration(0); len(batch) > 0; {
		if err := c.encode(batch, index); err != nil {
			c.giveBack(batch[:1], fmt.Errorf("the message cannot be encoded: %w", err))
			batch = batch[1:]
			continue
		}
		taken, err := r.sender.Post(c.n.ctx, c.requests, c.ends)
		c.n.counts.posted.Add(uint64(taken))
		c.sent += uint64(taken)
		if batch = batch[taken:]; taken > 0 {
			throttled = 0
		}
		switch refusal, refused := errors.AsType[*mtp.StatusError](err); {
		case err == nil:
		case refused && refusal.Code == http.StatusTooManyRequests && throttled < c.n.cfg.patience:
			throttled += c.n.cfg.patience / 50
			sleep(c.n.ctx, c.n.cfg.patience/50)
		case refused && refusal.Code != http.StatusTooManyRequests:
			// The server has judged this one message, which fails alone.
			next(batch[:1], err)
			batch = batch[1:]
		default:
			if index+1 < len(c.routes) {
				r.fault, r.retry = err, time.Now().Add(c.n.cfg.patience)
			}
			next(batch, err)
			return
		}
	}
}

func (c *courier) giveBack(batch []outgoing, cause error) {
	c.sent += uint64(len(batch))
	// With no address working, none is worth passing over next time.
	for _, r := range c.routes {
		r.retry = time.Time{}
	}
	for i := range batch {
		c.n.giveBack(batch[i].Parcel, cause)
	}
}

// encode writes requests for the first messages of the batch. It fails only for the very first.
func (c *courier) encode(batch []outgoing, index int) error {
	c.requests, c.ends = c.requests[:0], c.ends[:0]
	now := time.Now()
	for i := 0; i < len(batch) && i < batchMessages && len(c.requests) < batchBytes; i++ {
		stamp := acl.Stamp{By: c.n.address.URL, Date: now, ID: c.id + strconv.FormatUint(c.sent+uint64(i)+1, 10)}
		if err := c.encodeOne(&batch[i], index, stamp); err != nil {
			if i == 0 {
				return err
			}
			break
		}
		c.ends = append(c.ends, len(c.requests))
	}
	return nil
}

func (c *courier) encodeOne(o *outgoing, index int, stamp acl.Stamp) (err error) {
	// The addresses that have failed are left out, so that the next platform does not try them again.
	intended := []acl.AID{o.To}
	intended[0].Addresses = o.To.Addresses[index:]
	var now acl.Layer
	var payload []byte
	if o.relayed != nil {
		now, payload = o.relayed.envelope.Current(), o.relayed.payload
		stamp.From, stamp.Via = now.Received.By, httpMTP
		layer := acl.Layer{Received: stamp}
		if index > 0 || len(now.IntendedReceivers) != 1 {
			layer.IntendedReceivers = intended
		}
		c.envelope, err = append(slices.Clip(o.relayed.envelope), layer).AppendXML(c.envelope[:0])
	} else if now, c.payload, err = mtp.Seal(c.payload[:0], &o.Message, intended, stamp.Date); err == nil {
		// One layer only: JADE delivers to the intended receivers of each.
		now.Received, payload = stamp, c.payload
		c.envelope, err = acl.Envelope{now}.AppendXML(c.envelope[:0])
	}
	if err == nil {
		c.requests = mtp.AppendMessage(c.requests, c.routes[index].address, c.envelope, &now, payload)
	}
	return err
}
