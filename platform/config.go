package platform

import (
	"cmp"
	"fmt"
	"log/slog"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"
)

// Config sets up a container. The zero value gives one that stands alone on a free loopback port.
type Config struct {
	// Name is unique among the platform's containers. Empty means a random one.
	Name string
	// Platform is what follows the @ in agents' names. Empty means "nephrite".
	Platform string
	// Data is the folder of the container's store. Empty keeps the store in memory.
	Data string
	// Logger gets the container's and its agents' logs. Nil means slog.Default().
	Logger *slog.Logger
	Limits Limits

	// Listen is the host:port of HTTP-MTP. Empty means a free loopback port.
	Listen string
	// Gossip is the host:port at which other containers join this one.
	Gossip string
	// Join lists the gossip addresses of other containers of the platform.
	Join []string
}

// Limits bounds what a container takes on. A zero field means its default.
type Limits struct {
	// MailboxMessages is how many messages may wait for one agent: 10,000.
	// As many again may wait in its open conversations.
	MailboxMessages int
	// MailboxBytes is the same limit in bytes: 256 MiB.
	MailboxBytes int
	// MailboxAge is how long a message waits before it becomes a dead letter: 5 minutes.
	MailboxAge time.Duration
}

const maxNameLength = 255

func (cfg Config) withDefaults() (Config, error) {
	cfg.Name = cmp.Or(cfg.Name, "container-"+uuid.NewString()[:8])
	cfg.Platform = cmp.Or(cfg.Platform, "nephrite")
	cfg.Logger = cmp.Or(cfg.Logger, slog.Default())
	limits := &cfg.Limits
	if limits.MailboxMessages < 0 || limits.MailboxBytes < 0 || limits.MailboxAge < 0 {
		return cfg, fmt.Errorf("a mailbox limit is negative: %+v", *limits)
	}
	limits.MailboxMessages = cmp.Or(limits.MailboxMessages, 10_000)
	limits.MailboxBytes = cmp.Or(limits.MailboxBytes, 256<<20)
	limits.MailboxAge = cmp.Or(limits.MailboxAge, 5*time.Minute)
	if err := checkName("container", cfg.Name); err != nil {
		return cfg, err
	}
	return cfg, checkName("platform", cfg.Platform)
}

func checkName(of, name string) error {
	switch {
	case name == "":
		return fmt.Errorf("the %s name is empty", of)
	case len(name) > maxNameLength:
		return fmt.Errorf("the %s name %.20q… is longer than %d bytes", of, name, maxNameLength)
	case strings.Contains(name, "@"):
		return fmt.Errorf("the %s name %q has an @, which parts an agent's name from its platform's", of, name)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("the %s name %q has a character that is not printable text", of, name)
	}
	return nil
}
