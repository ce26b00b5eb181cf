// Package packing compresses the content of large messages, so that it passes
// the limit on a message between containers. Packed content is gzip in base64,
// which every ACL encoding can carry.
package packing

import (
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	acceptParam = "X-Accept-Encoding"
	packedParam = "X-Content-Encoding"
	method      = "gzip"

	// leastBytes is the smallest content that is worth packing.
	leastBytes = 256 << 10
	// mostBytes is the largest content that is unpacked.
	mostBytes = 256 << 20
	// mostGrowth keeps a small message from taking much of its receiver's memory.
	mostGrowth = 64
)

// Accept is the parameter by which a sender says that it can unpack.
func Accept() acl.Param { return acl.Param{Name: acceptParam, Value: method} }

// Accepted reports whether the sender of m can unpack.
func Accepted(m acl.Message) bool { return m.Param(acceptParam) == method }

// Pack compresses large content that leaves the container. Its receivers must be able to unpack.
func Pack(from *platform.Container, m acl.Message) acl.Message {
	elsewhere := func(id acl.AID) bool {
		_, here := from.Agent(id.Local())
		return !here || !strings.EqualFold(id.Platform(), from.Platform())
	}
	if len(m.Content) < leastBytes || len(m.Content) > mostBytes || !slices.ContainsFunc(m.Receivers, elsewhere) {
		return m
	}
	if packed := compress(m.Content); len(packed) < len(m.Content) {
		m.Content = packed
		m.Params = append(slices.Clip(m.Params), acl.Param{Name: packedParam, Value: method})
	}
	return m
}

func compress(content string) string {
	// Writing to memory cannot fail.
	var packed strings.Builder
	text := base64.NewEncoder(base64.StdEncoding, &packed)
	zipped, _ := gzip.NewWriterLevel(text, gzip.BestSpeed)
	_, _ = io.WriteString(zipped, content)
	_ = zipped.Close()
	_ = text.Close()
	// Content that shrinks by more than a receiver allows is padded with line ends, which base64 skips.
	padding := max(0, len(content)/mostGrowth+1-packed.Len())
	return packed.String() + strings.Repeat("\n", padding)
}

// Unpack returns the message as it was before [Pack].
func Unpack(m acl.Message) (acl.Message, error) {
	named := m.Param(packedParam)
	if named == "" {
		return m, nil
	}
	if named != method {
		return m, fmt.Errorf("the content is packed by another method than %s", method)
	}
	content, err := expand(m.Content)
	if err != nil {
		return m, fmt.Errorf("the content cannot be unpacked: %w", err)
	}
	m.Content = content
	m.Params = slices.DeleteFunc(slices.Clone(m.Params), func(p acl.Param) bool { return strings.EqualFold(p.Name, packedParam) })
	return m, nil
}

func expand(packed string) (string, error) {
	zipped, err := gzip.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(packed)))
	if err != nil {
		return "", err
	}
	limit := min(mostBytes, mostGrowth*int64(len(packed)))
	var content strings.Builder
	size, err := io.Copy(&content, io.LimitReader(zipped, limit+1))
	if size > limit {
		return "", fmt.Errorf("the limit is %d times the packed size, and %d MiB", mostGrowth, mostBytes>>20)
	}
	return content.String(), err
}
