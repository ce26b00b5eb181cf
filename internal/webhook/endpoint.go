package webhook

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"time"
)

const (
	// endpointPrefix names the format of a stored endpoint.
	endpointPrefix = "v1/"
	mostEndpoints  = 16
	longestAddress = 2000
	// rotationOverlap is how long messages also carry the signature of a replaced secret.
	rotationOverlap = 24 * time.Hour
)

var (
	// ErrInvalid is the cause when a webhook's name or address is refused.
	ErrInvalid = errors.New("invalid webhook")
	// ErrUnknown is the cause when no webhook has a name.
	ErrUnknown = errors.New("there is no webhook")
)

// endpoint is a receiver, as it is stored.
type endpoint struct {
	Name string `json:"name"`
	URL  string `json:"url"`
	Key  key    `json:"key"`
	// OldKey is the one that Key replaced at Rotated.
	OldKey  key       `json:"old_key,omitempty"`
	Rotated time.Time `json:"rotated,omitzero"`
	// Done is the number of the last audit event that it has taken, or that is not for it.
	Done uint64 `json:"done"`
	// Gone says that it has answered 410.
	Gone bool `json:"gone,omitempty"`
}

func (e endpoint) signatures(id string, attempt time.Time, body []byte) string {
	signatures := e.Key.sign(id, attempt, body)
	if e.OldKey != nil && attempt.Sub(e.Rotated) < rotationOverlap {
		signatures += " " + e.OldKey.sign(id, attempt, body)
	}
	return signatures
}

var validName = regexp.MustCompile(`^[\pL\pN][\pL\pN._-]{0,63}$`)

func checkName(name string) error {
	if !validName.MatchString(name) {
		return fmt.Errorf("%w: the name %.80q must be up to 64 letters, digits, dots and dashes", ErrInvalid, name)
	}
	return nil
}

// checkAddress does not repeat the address, which may hold a password.
func checkAddress(address string) error {
	if len(address) > longestAddress {
		return fmt.Errorf("%w: the address is over the limit of %d bytes", ErrInvalid, longestAddress)
	}
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" {
		return fmt.Errorf("%w: the address must be an http or https URL, such as http://127.0.0.1:9000/orders", ErrInvalid)
	}
	return nil
}

// shownAddress hides a password.
func (e endpoint) shownAddress() string {
	u, _ := url.Parse(e.URL) // it was checked; a nil URL shows as empty
	return u.Redacted()
}
