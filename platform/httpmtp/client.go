package httpmtp

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

const patience = 10 * time.Second

// Client posts packets, and keeps one connection to each address until Close.
// The zero value is ready, and safe for concurrent use.
type Client struct {
	// TLS is for https addresses. Nil trusts the system's authorities.
	TLS *tls.Config

	mu   sync.Mutex
	idle map[string]*mtp.Client
}

// Post sends p to a transport address. No error means that the platform has
// taken it, not that an agent has: later trouble comes back as a message.
// It gives up when ctx ends, or after 10 seconds without progress, and never sends p twice.
func (c *Client) Post(ctx context.Context, address string, p Packet) error {
	request, err := p.Request(address)
	if err != nil {
		return err
	}
	sender := c.take(address)
	answer, err := sender.Post(ctx, request)
	c.keep(address, sender)
	if answer.Refusal != nil {
		err = answer.Refusal
	}
	if err != nil {
		return fmt.Errorf("%s: %w", address, err)
	}
	return nil
}

func (c *Client) take(address string) *mtp.Client {
	c.mu.Lock()
	defer c.mu.Unlock()
	if sender := c.idle[address]; sender != nil {
		delete(c.idle, address)
		return sender
	}
	return &mtp.Client{Patience: patience, Dial: func(ctx context.Context) (net.Conn, error) {
		to, err := mtp.ParseAddress(address)
		if err != nil {
			return nil, err
		}
		return mtp.Dial(ctx, &net.Dialer{Timeout: patience}, to, c.TLS)
	}}
}

func (c *Client) keep(address string, sender *mtp.Client) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.idle[address] != nil {
		sender.Close()
		return
	}
	if c.idle == nil {
		c.idle = map[string]*mtp.Client{}
	}
	c.idle[address] = sender
}

// Close drops the kept connections. The client can still be used.
func (c *Client) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, sender := range c.idle {
		sender.Close()
	}
	c.idle = nil
}
