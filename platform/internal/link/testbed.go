package link

import (
	"context"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

// Testbed replaces a container's network and disk. It travels in the context
// that starts the container, so that the public settings need no field for it.
type Testbed struct {
	Connect func(Host) Network
	Storage storage.Engine
	// Tamper sees each parcel that the container sends, which travels once for each call of send.
	Tamper func(p Parcel, send func())
}

type testbedKey struct{}

// WithTestbed returns a context that starts a container on t.
func WithTestbed(ctx context.Context, t Testbed) context.Context {
	return context.WithValue(ctx, testbedKey{}, t)
}

// TestbedOf returns the testbed that ctx carries, if any.
func TestbedOf(ctx context.Context) (Testbed, bool) {
	t, ok := ctx.Value(testbedKey{}).(Testbed)
	return t, ok
}
