package network

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
)

// tunnels are those that other containers have opened here, by id.
type tunnels struct {
	mu   sync.Mutex
	byID map[string]*servedTunnel
}

type servedTunnel struct {
	// pipe leads to the stream.
	pipe net.Conn
	// expiry closes the pipe when the caller has stopped asking.
	expiry        *time.Timer
	writes, reads atomic.Uint64
}

var errNoTunnel = mtp.Refuse(http.StatusGone, "that tunnel has ended")

func (n *Network) serveTunnel(w http.ResponseWriter, r *http.Request) {
	chunk, err := n.stepTunnel(w, r)
	w.Header()["Cache-Control"] = noCache
	if err != nil {
		refusal := mtp.AsRefusal(err)
		http.Error(w, refusal.Reason, refusal.Code)
		return
	}
	w.Header().Set("Content-Type", tunnelType)
	w.Header().Set("Content-Length", strconv.Itoa(len(chunk)))
	_, _ = w.Write(chunk) // the caller ends the tunnel
}

// stepTunnel does what one request asks, and returns the bytes for its answer.
func (n *Network) stepTunnel(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	if n.cluster == nil {
		return nil, errNoStream
	}
	if err := mtp.CheckRequest(r, tunnelChunk); err != nil {
		return nil, err
	}
	if _, err := n.callerOf(r, connOf(r)); err != nil {
		return nil, err
	}
	var id, verb string
	var number uint64
	if _, err := fmt.Sscanf(r.Header.Get(tunnelHeader), "%64s %s %d", &id, &verb, &number); err != nil {
		return nil, fmt.Errorf("%s is malformed: %w", tunnelHeader, err)
	}
	if verb == tunnelOpen {
		return nil, n.acceptTunnel(id, r)
	}
	t := n.tunnels.find(id)
	if t == nil {
		return nil, errNoTunnel
	}
	t.expiry.Reset(2 * n.cfg.patience)
	chunk, err := mtp.ReadBody(&mtp.PacedBody{Body: r.Body, Writer: w, Patience: n.cfg.patience}, int(r.ContentLength), nil, tunnelChunk, nil)
	switch {
	case err != nil:
	case verb == tunnelWrite && t.writes.Add(1) == number:
		_, err = t.pipe.Write(chunk)
		chunk = nil
	case verb == tunnelRead && t.reads.Add(1) == number:
		chunk, err = t.read(n.cfg.patience / 2)
	default:
		err = errNoTunnel
	}
	if err != nil {
		t.expiry.Reset(0)
		return nil, errNoTunnel
	}
	return chunk, nil
}

// read returns what the stream has to say within that time, which may be nothing.
func (t *servedTunnel) read(wait time.Duration) ([]byte, error) {
	const usualChunk = 4 << 10
	chunk := make([]byte, usualChunk)
	_ = t.pipe.SetReadDeadline(time.Now().Add(wait)) // a failure shows in the read
	size, err := t.pipe.Read(chunk)
	if size == usualChunk {
		// The rest of the same write is most likely ready.
		chunk = append(chunk, make([]byte, tunnelChunk-usualChunk)...)
		_ = t.pipe.SetReadDeadline(time.Now().Add(firstPause))
		more, _ := t.pipe.Read(chunk[size:]) // the next read meets the same error
		size += more
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = nil
	}
	return chunk[:size], err
}

func (n *Network) acceptTunnel(id string, r *http.Request) error {
	all := &n.tunnels
	all.mu.Lock()
	defer all.mu.Unlock()
	switch {
	case all.byID[id] != nil:
		return errNoTunnel
	case len(all.byID) >= n.cfg.MaxConnections:
		return mtp.Refuse(http.StatusServiceUnavailable, "too many tunnels are open")
	case all.byID == nil:
		all.byID = map[string]*servedTunnel{}
	}
	near, far := net.Pipe()
	_ = near.SetDeadline(time.Now().Add(n.cfg.patience)) // a new pipe takes it
	conn := &tunnelConn{near, r.TLS}
	if n.ctx.Err() != nil || !n.busy.Go(func() { n.cluster.answer(conn, conn) }) {
		return errNoTunnel
	}
	all.byID[id] = &servedTunnel{pipe: far, expiry: time.AfterFunc(2*n.cfg.patience, func() {
		far.Close()
		all.mu.Lock()
		defer all.mu.Unlock()
		delete(all.byID, id)
	})}
	return nil
}

func (all *tunnels) find(id string) *servedTunnel {
	all.mu.Lock()
	defer all.mu.Unlock()
	return all.byID[id]
}

func (all *tunnels) closeAll() {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, t := range all.byID {
		t.expiry.Stop()
		t.pipe.Close()
	}
	clear(all.byID)
}
