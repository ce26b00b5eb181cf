package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
)

// postSize is about that of an HTTP-MTP body around the benchmark's 64 bytes.
const postSize = 1000

func bareChannels(ctx context.Context, count int, _ []string) ([]figure, error) {
	m := newMeter()
	for range count {
		there, back := make(chan string, 1), make(chan string, 1)
		go func() {
			for text := range there {
				back <- text
			}
		}()
		m.start(ctx, func() error {
			there <- body
			<-back
			return nil
		})
	}
	return m.read()
}

func listenReady() (net.Listener, error) {
	listener, err := net.Listen("tcp", freePort)
	if err == nil {
		fmt.Println("ready", listener.Addr())
	}
	return listener, err
}

func serveTCP(context.Context, int, []string) ([]figure, error) {
	listener, err := listenReady()
	if err != nil {
		return nil, err
	}
	conn, err := listener.Accept()
	if err != nil {
		return nil, err
	}
	for buffer := make([]byte, 64<<10); err == nil; {
		var n int
		if n, err = conn.Read(buffer); err == nil {
			_, err = conn.Write(buffer[:n])
		}
	}
	return nil, err
}

// bareTCP keeps count bodies in flight on one connection, and writes together those that it has read together.
func bareTCP(ctx context.Context, count int, addresses []string) ([]figure, error) {
	conn, err := net.Dial("tcp", addresses[0])
	if err != nil {
		return nil, err
	}
	if _, err := io.WriteString(conn, strings.Repeat(body, count)); err != nil {
		return nil, err
	}
	in, out, one := bufio.NewReaderSize(conn, 64<<10), bufio.NewWriterSize(conn, 64<<10), make([]byte, len(body))
	m := newMeter()
	m.start(ctx, func() error {
		if _, err := io.ReadFull(in, one); err != nil {
			return err
		}
		if _, err := out.Write(one); err != nil || in.Buffered() >= len(one) {
			return err
		}
		return out.Flush()
	})
	return m.read()
}

var poster = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 200}}

func post(url, pair, replyTo string) error {
	response, err := poster.Post(url+"?pair="+pair+"&reply="+replyTo, "text/plain", strings.NewReader(strings.Repeat("x", postSize)))
	if err != nil {
		return err
	}
	return response.Body.Close()
}

// onPost answers each post at once and then acts on it, as HTTP-MTP does.
func onPost(act func(pair, replyTo string)) http.Handler {
	return http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body) // a broken post shows as a stall
		query := r.URL.Query()
		go act(query.Get("pair"), query.Get("reply"))
	})
}

func serveHTTP(context.Context, int, []string) ([]figure, error) {
	listener, err := listenReady()
	if err != nil {
		return nil, err
	}
	return nil, http.Serve(listener, onPost(func(pair, replyTo string) { _ = post("http://"+replyTo, pair, "") }))
}

func bareHTTP(ctx context.Context, count int, addresses []string) ([]figure, error) {
	listener, err := net.Listen("tcp", freePort)
	if err != nil {
		return nil, err
	}
	replies := map[string]chan struct{}{}
	for i := range count {
		replies[strconv.Itoa(i)] = make(chan struct{}, 1)
	}
	m := newMeter()
	go func() { m.fail(http.Serve(listener, onPost(func(pair, _ string) { replies[pair] <- struct{}{} }))) }()
	for pair, reply := range replies {
		m.start(ctx, func() error {
			if err := post("http://"+addresses[0], pair, listener.Addr().String()); err != nil {
				return err
			}
			<-reply
			return nil
		})
	}
	return m.read()
}
