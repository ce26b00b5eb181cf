// Package conformance tests an agent platform against the FIPA standards.
//
// [Run] plays a second platform: it talks to the target over HTTP-MTP alone,
// mostly to its AMS and DF, and removes whatever it registered there. With no
// target it tests a Nephrite container of its own. [CheckFiles] judges recorded
// messages, and [Export] writes test messages for other languages' test suites.
//
// Each [Result] cites a requirement. Missing one that rests on a standard's
// text is a failure, and missing one whose text was not at hand is a warning.
// A test passes only on evidence that a platform without the feature could not
// give. Otherwise it is skipped, as is one that builds on a failed test.
package conformance

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"time"
)

// Config says what to test. The zero value tests an embedded container in full.
type Config struct {
	// Target is the platform's HTTP-MTP address, and Platform its name, as in ams@name.
	// With no target, the embedded container takes that name.
	Target, Platform string
	// TLS is for an https Target. Left nil, it trusts the system's authorities.
	TLS *tls.Config
	// Listener takes the target's messages, and Run closes it. Left nil, it is a free port on loopback.
	// For HTTPS, pass one from tls.NewListener and set Advertise.
	Listener net.Listener
	// Advertise is the URL at which the target reaches Listener, if not at its own address.
	Advertise string
	// ReplyPlatform is the name of the platform that the suite plays. Left empty, it is new for each run.
	ReplyPlatform string
	// Responders names agents of the target by the role that they play: "echo", a protocol
	// such as "fipa-request", or "all" for each role not named. A role left out has its tests skipped.
	Responders map[string]string
	// Only picks tests by standard ("SC00023" or "23"), requirement ("23-19") or id ("23-19/slots").
	// Left empty, all run. The tests that they build on run too, and are reported if they fail or warn.
	Only []string
	// Timeout bounds each wait for the target. Left zero, it is 5 seconds.
	Timeout time.Duration
}

const defaultTimeout = 5 * time.Second

// Validate says what is wrong with c, as Run would.
func (c Config) Validate() error {
	switch {
	case c.Target != "" && c.Platform == "":
		return errors.New("a target needs its platform name, as in ams@name")
	case c.Target == "" && len(c.Responders) > 0:
		return errors.New("responders need a target: the embedded container has its own")
	case c.Timeout < 0:
		return errors.New("the timeout is negative")
	case c.ReplyPlatform != "" && strings.EqualFold(c.ReplyPlatform, c.Platform):
		return fmt.Errorf("the suite and the target cannot both be the platform %q", c.Platform)
	}
	for _, name := range []string{c.Platform, c.ReplyPlatform} {
		if strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || strings.ContainsRune(`()"\<>&`, r) }) {
			return fmt.Errorf("the platform name %q is not a word", name)
		}
	}
	for _, address := range []string{c.Target, c.Advertise} {
		if address != "" && !isHTTPAddress(address) {
			return fmt.Errorf("%q is not an address such as http://127.0.0.1:7778/acc", address)
		}
	}
	for role, name := range c.Responders {
		if role != roleAll && !slices.Contains(roles, role) {
			return fmt.Errorf("unknown responder role %q: the roles are %s, and all", role, strings.Join(roles, ", "))
		}
		if name == "" {
			return fmt.Errorf("the responder for %s has no name", role)
		}
	}
	return validateFilters(c.Only)
}

func isHTTPAddress(address string) bool {
	u, err := url.Parse(address)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != ""
}

// Run tests a platform. Its error is about the run itself, such as a responder that
// does not exist: what the target does wrong is in the report. If ctx ends, it cleans
// up and returns the results so far.
func Run(ctx context.Context, c Config) (Report, error) {
	if c.Listener != nil {
		defer c.Listener.Close()
	}
	if err := c.Validate(); err != nil {
		return Report{}, err
	}
	c.Timeout = cmp.Or(c.Timeout, defaultTimeout)
	if c.Target == "" {
		stop, err := embed(ctx, &c)
		if err != nil {
			return Report{}, fmt.Errorf("starting the embedded container: %w", err)
		}
		defer stop()
	}
	s, err := openSession(c)
	if err != nil {
		return Report{}, err
	}
	defer s.replies.close()
	report := s.report(s.runChecks(ctx, withPrerequisites(c.Only)))
	return report, cmp.Or(ctx.Err(), s.setUpError)
}
