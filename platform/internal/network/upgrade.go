package network

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
	"github.com/nephrite-agents/nephrite/platform/internal/stream"
)

// firstBuffer is small because most streams are idle. A busy one grows its own.
const firstBuffer = 1024

var (
	errNoStream = mtp.Refuse(http.StatusNotImplemented, "this container does not offer that stream")
	// errUpgradeStripped says that the request for a stream arrived as a plain GET.
	errUpgradeStripped = errors.New("a proxy in between strips the Upgrade header")
)

// connectStream returns a connection on which greetings are due within the patience: an upgraded one, or else a tunnel.
func (n *Network) connectStream(to callee) (net.Conn, *bufio.Reader, error) {
	conn, in, err := dialUpgraded(n.ctx, n.calls, to, n.cfg.patience)
	if !errors.Is(err, errUpgradeStripped) {
		return conn, in, err
	}
	conn, tunnelErr := n.openTunnel(to)
	if tunnelErr != nil {
		return nil, nil, fmt.Errorf("%w, and plain POSTs failed too: %w", err, tunnelErr)
	}
	_ = conn.SetDeadline(time.Now().Add(n.cfg.patience)) // a failure shows in the next call
	return conn, bufio.NewReaderSize(conn, firstBuffer), nil
}

func dialUpgraded(ctx context.Context, calls *callPolicy, to callee, patience time.Duration) (net.Conn, *bufio.Reader, error) {
	conn, err := calls.dial(ctx, to, patience/2)
	if err != nil {
		return nil, nil, err
	}
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	_ = conn.SetDeadline(time.Now().Add(patience)) // a failure shows in the next call
	in := bufio.NewReaderSize(conn, firstBuffer)
	if err := upgrade(conn, in, to.address); err != nil {
		conn.Close()
		return nil, nil, err
	}
	return conn, in, nil
}

func upgrade(conn net.Conn, in *bufio.Reader, to mtp.Address) error {
	if _, err := fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: %s\r\nConnection: Upgrade\r\nUpgrade: %s\r\n\r\n", to.Path, to.HostPort, stream.Protocol); err != nil {
		return err
	}
	var head mtp.Head
	if err := head.Read(in); err != nil {
		return err
	}
	switch status := head.Status(); {
	case status == http.StatusSwitchingProtocols:
		return nil
	case status == errNoStream.Code:
		return errNoStream
	case isGatewayFailure(status), isTemporary(status):
		return &mtp.StatusError{Code: status}
	}
	return fmt.Errorf("%w (the answer was %.60q)", errUpgradeStripped, head.Line)
}

func (n *Network) serveStream(w http.ResponseWriter, r *http.Request) {
	if n.cluster == nil || r.Header.Get("Upgrade") != stream.Protocol {
		http.Error(w, errNoStream.Reason, errNoStream.Code)
		return
	}
	conn, rw, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	if !n.busy.enter() {
		conn.Close()
		return
	}
	defer n.busy.leave()
	readAhead, _ := rw.Peek(rw.Reader.Buffered()) // cannot fail
	// If these fail, so does the greeting.
	_ = conn.SetDeadline(time.Now().Add(n.cfg.patience))
	_, _ = io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: "+stream.Protocol+"\r\n\r\n")
	n.cluster.answer(conn, io.MultiReader(bytes.NewReader(slices.Clone(readAhead)), conn))
}
