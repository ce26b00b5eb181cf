// Package registry keeps values that belong to a container, for code that cannot hold them in a field.
package registry

import (
	"sync"

	"github.com/nephrite-agents/nephrite/platform"
)

// Registry holds values by container and name, until that container closes.
type Registry[V any] struct {
	mu     sync.Mutex
	values map[*platform.Container]map[string]V
}

// Get returns the value of that name.
func (r *Registry[V]) Get(c *platform.Container, name string) (V, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	v, ok := r.values[c][name]
	return v, ok
}

// Add returns the value of that name, and whether it is the one given.
func (r *Registry[V]) Add(c *platform.Container, name string, v V) (V, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if known, ok := r.values[c][name]; ok {
		return known, false
	}
	if r.values == nil {
		r.values = map[*platform.Container]map[string]V{}
	}
	if r.values[c] == nil {
		r.values[c] = map[string]V{}
		go func() {
			<-c.Done()
			r.mu.Lock()
			defer r.mu.Unlock()
			delete(r.values, c)
		}()
	}
	r.values[c][name] = v
	return v, true
}

// Remove forgets the value of that name.
func (r *Registry[V]) Remove(c *platform.Container, name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.values[c], name)
}
