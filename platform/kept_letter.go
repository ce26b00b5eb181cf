package platform

import (
	"fmt"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// keptLetter is stored.
type keptLetter struct {
	To          acl.AID
	Message     acl.Message
	Stamp       int64
	Longest     time.Duration
	FromOutside bool
}

func (l *keptLetter) storeKey() string { return fmt.Sprintf("%s%020d", keptPrefix, l.Stamp) }

func (l *keptLetter) expires() time.Time { return time.Unix(0, l.Stamp).Add(l.Longest) }
