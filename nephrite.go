// Package nephrite starts containers of Nephrite, a FIPA agent platform with no main container.
//
// [Start] returns a container with its AMS and DF. Agents are written against
// package platform, their messages are in package acl, and package protocols
// has the FIPA interaction protocols.
package nephrite

import (
	"context"
	"errors"

	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

// Config sets up a container. The zero value gives one that stands alone on a free loopback port.
type Config = platform.Config

// Start starts a container with its AMS and DF. It runs until ctx ends or it is closed.
func Start(ctx context.Context, cfg Config) (*platform.Container, error) {
	c, err := platform.New(ctx, cfg)
	if err != nil {
		return nil, err
	}
	for _, start := range []func(*platform.Container) error{ams.Start, df.Start, platform.StartMobility} {
		if err := start(c); err != nil {
			return nil, errors.Join(err, c.Close(ctx))
		}
	}
	return c, nil
}
