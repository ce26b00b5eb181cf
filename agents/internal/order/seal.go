package order

import (
	"bytes"
	"compress/flate"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/base64"
	"io"
	"sync"

	"github.com/nephrite-agents/nephrite/agents/internal/ledger"
	"github.com/nephrite-agents/nephrite/platform"
)

const (
	sealKey  = "seal"
	keyBytes = 32
)

// seal turns data into text that only its desk can read or have made: deflated, and then AES-GCM in base64.
// The key is made at the desk's first start, so every backup has it.
type seal struct{ cipher cipher.AEAD }

func openSeal(store platform.Store) (seal, error) {
	key, err := ledger.Read[[]byte](store, sealKey)
	if err != nil {
		return seal{}, err
	}
	if key == nil {
		key = make([]byte, keyBytes)
		rand.Read(key)
		_ = ledger.Write(store, sealKey, key) // a desk with a full disk must still start, and makes another key the next time
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return seal{}, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	return seal{aead}, err
}

// deflaters saves the megabyte that each new one takes.
var deflaters = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, flate.BestSpeed) // the level is valid
	return w
}}

func (s seal) close(data []byte) string {
	var packed bytes.Buffer
	w := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(w)
	w.Reset(&packed)
	_, _ = w.Write(data) // a buffer takes all
	_ = w.Close()
	return base64.StdEncoding.EncodeToString(s.cipher.Seal(nil, nil, packed.Bytes(), nil))
}

func (s seal) open(text string) ([]byte, error) {
	sealed, err := base64.StdEncoding.DecodeString(text)
	if err != nil {
		return nil, err
	}
	packed, err := s.cipher.Open(nil, nil, sealed, nil)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(flate.NewReader(bytes.NewReader(packed)))
}
