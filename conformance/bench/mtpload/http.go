package main

import (
	"bufio"
	"io"
	"log"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

// connections is below the ten that JADE keeps alive.
const connections = 8

// post sends the request to the host each time that one is due.
func post(host string, request []byte, due <-chan struct{}) {
	if address, err := netip.ParseAddrPort(host); err != nil || !address.Addr().IsLoopback() {
		log.Fatalf("%s is not a loopback address with a port", host)
	}
	for range connections {
		conn, err := net.Dial("tcp", host)
		if err != nil {
			log.Fatal(err)
		}
		go postOn(conn, request, due)
	}
}

func postOn(conn net.Conn, request []byte, due <-chan struct{}) {
	in := bufio.NewReader(conn)
	for range due {
		if _, err := conn.Write(request); err != nil {
			log.Fatal(err)
		}
		status, _, err := readMessage(in)
		if err != nil || !strings.Contains(status, " 200") {
			log.Fatalf("the target answered %q: %v", status, err)
		}
	}
}

// serve hands the body of each request to take, and returns its own address.
func serve(take func(body []byte)) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				log.Fatal(err)
			}
			go serveOn(conn, take)
		}
	}()
	return listener.Addr().String()
}

func serveOn(conn net.Conn, take func(body []byte)) {
	defer conn.Close()
	in := bufio.NewReader(conn)
	for {
		_, body, err := readMessage(in)
		if err != nil {
			return
		}
		if _, err := io.WriteString(conn, "HTTP/1.1 200 OK\r\nConnection: Keep-Alive\r\nContent-Length: 0\r\n\r\n"); err != nil {
			return
		}
		take(body)
	}
}

// readMessage reads a request or a response. Without a Content-Length the body is one line, as JADE's is.
func readMessage(in *bufio.Reader) (firstLine string, body []byte, err error) {
	for firstLine == "" { // JADE sends a line end beyond its Content-Length
		if firstLine, err = readLine(in); err != nil {
			return "", nil, err
		}
	}
	length := -1
	for header := firstLine; header != ""; {
		if header, err = readLine(in); err != nil {
			return firstLine, nil, err
		}
		if name, value, _ := strings.Cut(header, ":"); strings.EqualFold(name, "Content-Length") {
			if length, err = strconv.Atoi(strings.TrimSpace(value)); err != nil {
				return firstLine, nil, err
			}
		}
	}
	if length < 0 {
		body, err = in.ReadBytes('\n')
		return firstLine, body, err
	}
	body = make([]byte, length)
	_, err = io.ReadFull(in, body)
	return firstLine, body, err
}

func readLine(in *bufio.Reader) (string, error) {
	line, err := in.ReadString('\n')
	return strings.TrimSpace(line), err
}
