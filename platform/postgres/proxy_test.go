//go:build unix

package postgres_test

import (
	"bytes"
	"net"
	"sync/atomic"
	"testing"
)

// proxy stands between a container and its database.
type proxy struct {
	address string
	// cut drops all bytes and closes nothing, as a broken network does.
	cut atomic.Bool
	// loseAnswer closes the connection of the next write in place of its answer.
	loseAnswer atomic.Bool
}

// marker is a value by which the proxy knows a write.
const marker = "a marked value"

func startProxy(t *testing.T, target string) *proxy {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	p := &proxy{address: listener.Addr().String()}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.serve(client, target)
		}
	}()
	return p
}

func (p *proxy) serve(client net.Conn, target string) {
	defer client.Close()
	server, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	var doomed atomic.Bool
	go p.pass(server, client, func(request []byte) bool {
		if bytes.Contains(request, []byte(marker)) && p.loseAnswer.Swap(false) {
			doomed.Store(true)
		}
		return true
	})
	p.pass(client, server, func([]byte) bool { return !doomed.Load() })
}

func (p *proxy) pass(to, from net.Conn, goOn func([]byte) bool) {
	defer to.Close()
	for buffer := make([]byte, 1<<16); ; {
		n, err := from.Read(buffer)
		if err != nil || !goOn(buffer[:n]) {
			return
		}
		if !p.cut.Load() {
			_, _ = to.Write(buffer[:n]) // the other direction notices a closed connection
		}
	}
}
