package network

import (
	"bufio"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/mtp"
	"github.com/nephrite-agents/nephrite/platform/trust"
)

const (
	// statusHeader turns a GET of the HTTP-MTP address into a request for a Status. A web page cannot set it.
	statusHeader = "Nephrite-Status"
	// callBackHeader asks the container to call an address, as it would for a reply.
	callBackHeader = "Nephrite-Call-Back"
)

// Status is what a container tells those who may send it messages.
type Status struct {
	Name     string        `json:"name"`
	Platform string        `json:"platform"`
	Boot     string        `json:"boot"`
	Address  string        `json:"address"`
	Time     time.Time     `json:"time"`
	Uptime   time.Duration `json:"uptime"`
	// Caller is the IP address that the request came from.
	Caller string `json:"caller,omitempty"`
	// Tunnels is set by releases that can carry a stream in plain POSTs.
	Tunnels bool `json:"tunnels,omitempty"`
	// Reached is the boot id of the container that answered a call back, and Trouble why none did.
	Reached string `json:"reached,omitempty"`
	Trouble string `json:"trouble,omitempty"`
}

func (n *Network) serveStatus(w http.ResponseWriter, r *http.Request) {
	if !n.busy.enter() {
		return
	}
	defer n.busy.leave()
	var site trust.Site
	if n.trust != nil {
		var err error
		site, err = n.trust.Peer(r.TLS)
		if err != nil {
			http.Error(w, err.Error(), http.StatusForbidden)
			return
		}
	}
	if r.Header.Get("Sec-Fetch-Mode") != "" {
		http.Error(w, "web pages may not ask", http.StatusForbidden)
		return
	}
	status := Status{Name: n.cfg.Name, Platform: n.cfg.Platform, Boot: n.boot, Address: n.address.URL, Caller: connOf(r).host.ip.String(), Tunnels: true}
	if text := r.Header.Get(callBackHeader); text != "" {
		var err error
		status.Reached, err = n.callBack(r, text, site.Platform)
		if err != nil {
			status.Trouble = err.Error()
		}
	}
	status.Time = time.Now()
	status.Uptime = time.Since(n.started)
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(encode(status)) // the asker has gone
}

func (n *Network) callBack(r *http.Request, text, platform string) (boot string, err error) {
	address, err := mtp.ParseAddress(text)
	if err != nil {
		return "", err
	}
	if !n.callBacks.Allow() {
		return "", errors.New("too many calls back have been asked for; try again in a moment")
	}
	asker, _ := netip.ParseAddrPort(r.RemoteAddr) // net/http wrote it
	ctx, cancel := context.WithTimeout(r.Context(), n.cfg.patience/2)
	defer cancel()
	status, _, err := askStatus(ctx, n.calls, callee{address: address, platform: platform, asker: asker.Addr().Unmap()}, "")
	return status.Boot, err
}

// notNephriteError says that an HTTP server has answered, but not as a container does.
type notNephriteError struct{ status int }

func (e *notNephriteError) Error() string {
	return fmt.Sprintf("the server answers HTTP, but is not a Nephrite container (status %d)", e.status)
}

// askStatus asks the container at an address who it is, and perhaps to call back. site is nil without TLS.
func askStatus(ctx context.Context, calls *callPolicy, to callee, callBack string) (status Status, site *trust.Site, err error) {
	conn, err := calls.dial(ctx, to, 0)
	if err != nil {
		return status, nil, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	if secure, ok := conn.(*tls.Conn); ok && calls.trust != nil {
		state := secure.ConnectionState()
		peer, err := calls.trust.Peer(&state)
		if err != nil {
			return status, nil, err
		}
		site = &peer
	}
	_, err = fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: %s\r\nConnection: close\r\n%s: 1\r\n%s: %s\r\n\r\n",
		to.address.Path, to.address.HostPort, statusHeader, callBackHeader, callBack)
	if err != nil {
		return status, site, err
	}
	answer, err := http.ReadResponse(bufio.NewReader(io.LimitReader(conn, mtp.MaxHead)), nil)
	if ctx.Err() != nil {
		return status, site, errors.New("the server took the connection, but did not answer in time")
	} else if err != nil {
		return status, site, unreadableAnswer(err)
	}
	defer answer.Body.Close()
	defer conn.Close() // first, since closing the body reads it to an end that JADE's has not
	if answer.StatusCode == http.StatusBadRequest && answer.ProtoMinor == 0 && !to.address.TLS {
		return status, site, errors.New("the server wants TLS, so its address starts with https://")
	}
	if answer.Header.Get("Content-Type") != "application/json" || json.NewDecoder(answer.Body).Decode(&status) != nil || status.Boot == "" {
		return Status{}, site, &notNephriteError{answer.StatusCode}
	}
	return status, site, nil
}

// unreadableAnswer keeps what another service said out of the error, which may go to whoever named its address.
func unreadableAnswer(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "remote error" {
		return fmt.Errorf("the server does not trust this site's certificate (%w)", op.Err)
	}
	return errors.New("the server took the connection, but gave no HTTP answer")
}
