//go:build !unix

package mtp

import (
	"errors"
	"net"
	"os"
	"time"
)

// hasInput reports whether the connection has ended, by a brief read. What that takes belongs to an earlier answer.
func hasInput(conn net.Conn) bool {
	var one [1]byte
	_ = conn.SetReadDeadline(time.Now().Add(time.Millisecond)) // a failure shows in the read
	_, err := conn.Read(one[:])
	return !errors.Is(err, os.ErrDeadlineExceeded)
}
