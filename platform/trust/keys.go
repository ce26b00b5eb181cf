package trust

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Key encrypts a platform's gossip. Every container of the platform holds it.
type Key []byte

const (
	// The bytes in a key of each kind of AES.
	aes128, aes192, aes256 = 16, 24, 32
	// keyIDLength is the number of hex digits in a key's id.
	keyIDLength = 8
)

// NewKey returns a random key of 32 bytes.
func NewKey() Key {
	key := make(Key, aes256)
	_, _ = rand.Read(key) // never fails
	return key
}

// ParseKey reads what Text wrote.
func ParseKey(text string) (Key, error) {
	key, err := base64.StdEncoding.DecodeString(strings.TrimSpace(text))
	if err != nil || !slices.Contains([]int{aes128, aes192, aes256}, len(key)) {
		return nil, errors.New("a gossip key is 16, 24 or 32 bytes in Base64")
	}
	return key, nil
}

// Text returns the secret itself, in Base64.
func (k Key) Text() string { return base64.StdEncoding.EncodeToString(k) }

// String returns a short id, which gives nothing of the secret away.
func (k Key) String() string { return fingerprint(k)[:keyIDLength] }

// ReadKeys reads a key file: one key a line, and comments after a #. The first key encrypts, and all decrypt.
func ReadKeys(path string) ([]Key, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parseKeys(path, raw)
}

func parseKeys(path string, raw []byte) (keys []Key, err error) {
	for i, line := range strings.Split(string(cleanText(raw)), "\n") {
		line, _, _ = strings.Cut(line, "#")
		if line == "" {
			continue
		}
		key, err := ParseKey(line)
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, i+1, err)
		}
		if !slices.ContainsFunc(keys, func(k Key) bool { return bytes.Equal(k, key) }) {
			keys = append(keys, key)
		}
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf("%s holds no gossip key", path)
	}
	return keys, nil
}

// WriteKeys replaces a key file in one step, so that neither a running
// container nor a crash finds half of it. A new file is for its owner alone;
// an old one keeps its mode and owner.
func WriteKeys(path string, keys []Key) error {
	if len(keys) == 0 {
		return errors.New("a key file needs at least one key")
	}
	text := []byte("# Nephrite gossip keys, format 1. Keep them secret. The first encrypts; all decrypt.\n")
	for _, key := range keys {
		text = fmt.Appendf(text, "%s # %v\n", key.Text(), key)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".gossip-keys-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if old, statErr := os.Stat(path); statErr == nil {
		err = errors.Join(file.Chmod(old.Mode().Perm()), keepOwner(file, old))
	}
	_, writeErr := file.Write(text)
	err = errors.Join(err, writeErr, file.Sync(), file.Close())
	if err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
