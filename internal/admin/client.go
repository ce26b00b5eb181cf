package admin

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	dialTimeout    = 10 * time.Second
	maxProblemSize = 1 << 20
)

// Client calls an admin port. What the port turns down is a [*Problem].
type Client struct {
	base, token string
	http        *http.Client
}

// NewClient takes a host:port or a URL. Secure may be nil.
func NewClient(address, token string, secure *tls.Config) (*Client, error) {
	full := address
	if !strings.Contains(full, "://") {
		full = "http://" + full
	}
	base, err := url.Parse(full)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, fmt.Errorf("%q is neither HOST:PORT nor an http or https URL", address)
	}
	// The address that a server listens on also serves to call it.
	if host := base.Hostname(); host == "" || net.ParseIP(host).IsUnspecified() {
		base.Host = net.JoinHostPort("127.0.0.1", base.Port())
	}
	base.RawQuery, base.Fragment = "", ""
	return &Client{
		base: strings.TrimSuffix(base.String(), "/"), token: strings.TrimSpace(token),
		http: &http.Client{
			Transport: &http.Transport{
				DialContext: (&net.Dialer{Timeout: dialTimeout}).DialContext, TLSClientConfig: secure, TLSHandshakeTimeout: dialTimeout,
				DisableKeepAlives: true,
			},
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}, nil
}

// request is one call. Its path is below /api/v1.
type request struct {
	method, path string
	query        url.Values
	// file is sent as it is, with a content type that lets the server tell its form by itself.
	file   io.Reader
	json   []byte
	stream bool
	// onHeader, if set, gets the headers of a success.
	onHeader func(http.Header)
}

// pathOf joins segments, each escaped.
func pathOf(segments ...string) string {
	var path strings.Builder
	for _, segment := range segments {
		path.WriteString("/" + url.PathEscape(segment))
	}
	return path.String()
}

// open makes a call, and returns the body of its answer if that is a success.
func (c *Client) open(ctx context.Context, call request) (io.ReadCloser, error) {
	body, contentType := call.file, "application/octet-stream"
	if body == nil {
		body, contentType = bytes.NewReader(call.json), "application/json"
	}
	r, err := http.NewRequestWithContext(ctx, call.method, c.base+apiPrefix+call.path, body)
	if err != nil {
		return nil, err
	}
	r.URL.RawQuery = call.query.Encode()
	r.Header.Set("Content-Type", contentType)
	if call.stream {
		r.Header.Set("Accept", eventStream)
	}
	if c.token != "" {
		r.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(r)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return nil, fmt.Errorf("no answer from the admin port at %s: %w", c.base, failed.Err)
	} else if err != nil {
		return nil, err
	}
	if response.StatusCode < http.StatusMultipleChoices {
		if call.onHeader != nil {
			call.onHeader(response.Header)
		}
		return response.Body, nil
	}
	defer response.Body.Close()
	return nil, c.problemIn(response)
}

func (c *Client) problemIn(response *http.Response) *Problem {
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxProblemSize)) // What arrived is all there is to show.
	p := &Problem{}
	switch {
	case bytes.Contains(body, []byte("HTTP request to an HTTPS server")):
		p.Message = "the admin port uses TLS, so its address starts with https://"
	case json.Unmarshal(body, p) != nil || p.Message == "":
		p.Message = fmt.Sprintf("%s answered %s, and not as an admin port does", c.base, response.Status)
	case p.Status == http.StatusUnauthorized:
		p.Message += "; set " + TokenVariable + " as it is set for the container"
	}
	p.Status = response.StatusCode
	return p
}

// fetch makes a call and reads its JSON answer.
func fetch[T any](ctx context.Context, c *Client, call request) (value T, err error) {
	body, err := c.open(ctx, call)
	if err != nil {
		return value, err
	}
	defer body.Close()
	if err := json.NewDecoder(body).Decode(&value); err != nil {
		return value, fmt.Errorf("the answer from %s is not the admin API's: %w", c.base, err)
	}
	return value, nil
}

// copyTo makes a call and passes its answer on.
func (c *Client) copyTo(ctx context.Context, w io.Writer, call request) error {
	body, err := c.open(ctx, call)
	if err != nil {
		return err
	}
	defer body.Close()
	_, err = io.Copy(w, body)
	return err
}

func (c *Client) do(ctx context.Context, call request) error { return c.copyTo(ctx, io.Discard, call) }

// postJSON makes a call whose body and answer are both JSON.
func postJSON[T, B any](ctx context.Context, c *Client, path string, body B) (value T, err error) {
	encoded, err := json.Marshal(body)
	if err != nil {
		return value, err
	}
	return fetch[T](ctx, c, request{method: http.MethodPost, path: path, json: encoded})
}
