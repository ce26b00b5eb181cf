// Package conformance tests an agent platform against the FIPA standards.
//
// [Run] plays a second platform: it talks to the target over HTTP-MTP alone,
// mostly to its AMS and DF, and removes whatever it registered there. With no
// target it tests a Nephrite container of its own. [CheckFiles] judges recorded
// messages, and [Export] writes test messages for other languages' test suites.
//
// Each [Result] cites a requirement. Missing one that rests on a standard's
// text is a failure; missing one known only from other platforms' practice is
// a warning. What the target need not offer, and does not, is skipped.
package conformance

import (
	"cmp"
	"context"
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
	// Listener takes the target's messages, and Run closes it. Left nil, it is a free port on loopback.
	Listener net.Listener
	// Advertise is the URL at which the target reaches Listener, if not at its own address.
	Advertise string
	// Responders names agents of the target by the role that they play: "echo",
	// or a protocol such as "fipa-request". A role left out has its tests skipped.
	Responders map[string]string
	// Only picks tests by standard ("SC00023" or "23") or requirement ("23-19"). Left empty, all run.
	Only []string
	// Timeout bounds each wait for the target. Left zero, it is 5 seconds.
	Timeout time.Duration
}

// Validate says what is wrong with c, as Run would.
func (c Config) Validate() error {
	switch {
	case c.Target != "" && c.Platform == "":
		return errors.New("a target needs its platform name, as in ams@name")
	case c.Target == "" && len(c.Responders) > 0:
		return errors.New("responders need a target: the embedded container has its own")
	case c.Timeout < 0:
		return errors.New("the timeout is negative")
	case strings.ContainsFunc(c.Platform, func(r rune) bool { return r <= ' ' || strings.ContainsRune(`()"\<>&`, r) }):
		return fmt.Errorf("the platform name %q is not a word", c.Platform)
	}
	for _, address := range []string{c.Target, c.Advertise} {
		if u, err := url.Parse(address); address != "" && (err != nil || u.Scheme != "http" || u.Host == "") {
			return fmt.Errorf("%q is not an address such as http://127.0.0.1:7778/acc", address)
		}
	}
	for role, name := range c.Responders {
		if !slices.Contains(roles, role) {
			return fmt.Errorf("unknown responder role %q: the roles are %s", role, strings.Join(roles, ", "))
		}
		if name == "" {
			return fmt.Errorf("the responder for %s has no name", role)
		}
	}
	for _, filter := range c.Only {
		if !slices.ContainsFunc(allChecks(), func(k check) bool { return k.matches(filter) }) {
			return fmt.Errorf("no test for %q: the standards are %s", filter, strings.Join(testedStandards(), ", "))
		}
	}
	return nil
}

// Run tests a platform. Its error is about the run itself: what the target does
// wrong is in the report. If ctx ends, it cleans up and returns the results so far.
func Run(ctx context.Context, c Config) (Report, error) {
	if c.Listener != nil {
		defer c.Listener.Close()
	}
	if err := c.Validate(); err != nil {
		return Report{}, err
	}
	c.Timeout = cmp.Or(c.Timeout, 5*time.Second)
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
	defer s.close()
	return s.run(ctx, allChecks()), ctx.Err()
}

func allChecks() []check {
	return slices.Concat(openingChecks, httpChecks, envelopeChecks, transportChecks, messageChecks, stringChecks, formChecks,
		contentChecks, amsChecks, dfChecks, searchChecks, federationChecks, echoChecks, protocolChecks)
}

func testedStandards() (names []string) {
	for _, k := range allChecks() {
		names = append(names, cite(k.requirement).Standard)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
