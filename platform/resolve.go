package platform

import "github.com/nephrite-agents/nephrite/platform/internal/link"

// resolveOrBounce is the last resort for a parcel that no address took.
func (c *Container) resolveOrBounce(p link.Parcel, cause error) {
	c.bounce(p.To, &p.Message, cause)
}
