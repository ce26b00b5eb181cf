package platformtest

import (
	"errors"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

// disk is a container's store, which outlasts its crashes.
type disk struct {
	storage.Engine
	// fault is guarded by the world's lock.
	fault error
}

func (w *World) disk(container string) *disk {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.disks[container] == nil {
		w.disks[container] = &disk{Engine: storage.NewMemory()}
	}
	return w.disks[container]
}

// FailWrites makes every write to a container's stores return err, as on a full disk, until it is called with nil.
func (w *World) FailWrites(container string, err error) {
	d := w.disk(container)
	w.mu.Lock()
	defer w.mu.Unlock()
	d.fault = err
}

// mount is a disk as one run of its container sees it.
type mount struct {
	*disk
	node *node
}

func (m mount) Apply(changes []storage.Change) error {
	w := m.node.world
	w.mu.Lock()
	defer w.mu.Unlock()
	if m.node.down {
		return errors.New("the container has crashed")
	}
	if m.fault != nil {
		return m.fault
	}
	return m.Engine.Apply(changes)
}
