//go:build unix

package manual

import (
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
)

// Ports come from below the range that systems hand out for port 0, so that
// no other test takes one between its choice here and its use by a container.
const (
	firstPort = 15000
	portCount = 15000
	// portsPerProcess keeps two runs of this test on one machine apart.
	portsPerProcess = 100
)

var (
	loopbackAddress = regexp.MustCompile(`127\.0\.0\.1:[1-9]\d*`)
	portsTried      atomic.Int64
)

// addresses maps each address that a page shows to a free one.
type addresses map[string]string

func (a addresses) toFree(text string) string {
	return loopbackAddress.ReplaceAllStringFunc(text, func(shown string) string {
		if a[shown] == "" {
			a[shown] = freeAddress()
		}
		return a[shown]
	})
}

func (a addresses) toShown(text string) string {
	for shown, free := range a {
		text = strings.ReplaceAll(text, free, shown)
	}
	return text
}

func freeAddress() string {
	for range portCount {
		port := firstPort + (os.Getpid()*portsPerProcess+int(portsTried.Add(1)))%portCount
		address := "127.0.0.1:" + strconv.Itoa(port)
		if isFree(address) {
			return address
		}
	}
	panic("no port on 127.0.0.1 is free")
}

func isFree(address string) bool {
	tcp, err := net.Listen("tcp", address)
	if err != nil {
		return false
	}
	defer tcp.Close()
	udp, err := net.ListenPacket("udp", address)
	if err != nil {
		return false
	}
	return udp.Close() == nil
}
