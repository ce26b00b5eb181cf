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
	// Data is the folder of the container's store or, with package postgres, the URL
	// of a database. Empty keeps the store in memory.
	Data string
	// Logger gets the container's and its agents' logs. Nil means slog.Default().
	Logger *slog.Logger
	Limits Limits
	// Tracer follows the container's messages. Nil means none, at no cost.
	Tracer Tracer

	// Listen is the host:port of HTTP-MTP. Empty means a free loopback port.
	Listen string
	// Advertise is the URL, host:port or host at which others reach Listen. Empty means Listen itself.
	Advertise string
	// Gossip is the host:port, UDP and TCP, at which other containers join this
	// one. Empty means a free loopback port if Join is set, and otherwise none.
	Gossip string
	// GossipAdvertise is the host or host:port at which others reach Gossip.
	// Empty means Gossip itself, or if that is every interface, the host of Advertise.
	GossipAdvertise string
	// Join lists the gossip addresses of other containers of the platform. One that does not answer is tried for ever.
	Join     []string
	Security Security
}

// Security keeps strangers out. The zero value confines a container to loopback.
// Changes to its files take effect within seconds, with no restart.
type Security struct {
	// Certificate and Key are this site's PEM files. With them, HTTP-MTP takes mutual TLS only.
	Certificate, Key string
	// Trust lists the partners' certificates, as files or folders.
	Trust []string
	// GossipKeys is the file of the keys that encrypt gossip.
	GossipKeys string
	// Allow lists host names, IP addresses and ranges that may always be called.
	// Without TLS a container otherwise calls only its platform's members, hosts
	// that have sent it or them a message, and this machine if it listens on loopback.
	// With TLS it calls only trusted partners, at the hosts that their certificates list.
	Allow []string
	// Insecure lets Listen go beyond loopback without TLS, and Gossip without keys.
	Insecure bool
	// Relay passes messages for other platforms on to any address that may be called.
	Relay bool
	// AcceptAgents names the containers whose agents may move or be cloned to this one, or is "*".
	// Empty means none if there is a Certificate, and otherwise every container of the platform.
	AcceptAgents []string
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
	// KeptMessages and KeptBytes bound the mail that is kept for absent agents: 10,000 and 64 MiB.
	// Senders of other platforms together get half of that.
	KeptMessages, KeptBytes int
	// KeptAge is the longest that a message is kept, whatever it asks for: 7 days.
	KeptAge time.Duration
	// MessageBytes is the largest message taken from another container or platform: 16 MiB.
	MessageBytes int
	// OutboxMessages is how many messages may wait for one container or address: 100,000.
	OutboxMessages int
	// Connections is how many may be open to this container: 1,024. One other host gets a quarter.
	Connections int
	// Rate is how many messages a second one host may send by HTTP-MTP: 10,000, or 200,000 on loopback.
	Rate int
}

const (
	maxNameLength = 255
	// randomNameLength is the number of hex digits in a container's default name.
	randomNameLength = 8
)

// The defaults of [Limits].
const (
	defaultKeptMessages    = 10_000
	defaultKeptBytes       = 64 << 20
	defaultKeptAge         = 7 * 24 * time.Hour
	defaultMailboxMessages = 10_000
	defaultMailboxBytes    = 256 << 20
	defaultMailboxAge      = 5 * time.Minute
)

func (cfg Config) withDefaults() (Config, error) {
	cfg.Name = cmp.Or(cfg.Name, "container-"+uuid.NewString()[:randomNameLength])
	cfg.Platform = cmp.Or(cfg.Platform, "nephrite")
	cfg.Logger = cmp.Or(cfg.Logger, slog.Default())
	limits := &cfg.Limits
	if limits.MailboxMessages < 0 || limits.MailboxBytes < 0 || limits.MailboxAge < 0 {
		return cfg, fmt.Errorf("a mailbox limit is negative: %+v", *limits)
	}
	if limits.KeptMessages < 0 || limits.KeptBytes < 0 || limits.KeptAge < 0 {
		return cfg, fmt.Errorf("a limit on kept mail is negative: %+v", *limits)
	}
	limits.KeptMessages = cmp.Or(limits.KeptMessages, defaultKeptMessages)
	limits.KeptBytes = cmp.Or(limits.KeptBytes, defaultKeptBytes)
	limits.KeptAge = cmp.Or(limits.KeptAge, defaultKeptAge)
	limits.MailboxMessages = cmp.Or(limits.MailboxMessages, defaultMailboxMessages)
	limits.MailboxBytes = cmp.Or(limits.MailboxBytes, defaultMailboxBytes)
	limits.MailboxAge = cmp.Or(limits.MailboxAge, defaultMailboxAge)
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
