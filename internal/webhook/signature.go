package webhook

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"strconv"
	"time"
)

const (
	secretPrefix = "whsec_"
	keyBytes     = 32
)

// key signs one endpoint's messages.
type key []byte

func newKey() key {
	k := make(key, keyBytes)
	rand.Read(k)
	return k
}

// secret is the key in the form that receivers' libraries take.
func (k key) secret() string { return secretPrefix + base64.StdEncoding.EncodeToString(k) }

// sign follows Standard Webhooks 1.0.0: HMAC-SHA256 of the id, the time of the attempt and the body, joined by full stops.
func (k key) sign(id string, attempt time.Time, body []byte) string {
	mac := hmac.New(sha256.New, k)
	mac.Write([]byte(id + "." + strconv.FormatInt(attempt.Unix(), 10) + "."))
	mac.Write(body)
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
}
