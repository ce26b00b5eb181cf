package platform

import (
	"context"

	"github.com/nephrite-agents/nephrite/platform/internal/link"
)

// connect opens the container's network. Nothing is delivered to the host before it is ready.
func (c *Container) connect(context.Context, Config, link.Host) (link.Network, error) {
	return alone{c.name}, nil
}

// alone is the network of a container with no way out.
type alone struct{ name string }

func (n alone) Members() []link.Member        { return []link.Member{{Name: n.name, Alive: true}} }
func (alone) ToContainer(string, link.Parcel) {}
func (alone) ToAddresses(link.Parcel)         {}
func (alone) Publish(link.Entry)              {}
func (alone) Close(context.Context) error     { return nil }
