//go:build unix

package mtp

import (
	"crypto/tls"
	"errors"
	"net"
	"syscall"
)

// hasInput reports, without waiting, whether a read would return at once: with data, the end, or an error.
func hasInput(conn net.Conn) bool {
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn()
	}
	socket, ok := conn.(syscall.Conn)
	if !ok {
		return false
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return true
	}
	var peekErr error
	err = raw.Control(func(fd uintptr) {
		var one [1]byte
		// Go's sockets never block.
		_, _, peekErr = syscall.Recvfrom(int(fd), one[:], syscall.MSG_PEEK)
	})
	return err != nil || !errors.Is(peekErr, syscall.EAGAIN)
}
