package platform

import (
	"context"
	"io"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

func (c *Container) openStore(ctx context.Context, data string) (err error) {
	if data == "" {
		c.storage = storage.NewMemory()
		return nil
	}
	c.storage, err = storage.Open(ctx, storage.Settings{Location: data, Container: c.name, Log: c.log})
	c.lease, _ = c.storage.(storage.Lease)
	return err
}

// StoreSize returns how many bytes all the container's stores take up, with room that is free for reuse.
func (c *Container) StoreSize() (int64, error) { return c.storage.Size() }

// CheckStore says why a write to the container's stores would fail now, as on a
// full disk or with the database away, or returns nil. The answer can be a second old.
func (c *Container) CheckStore() error { return c.storage.Writable() }

// Backup writes a consistent copy of all the container's stores while it runs.
// The copy has one form, wherever the stores are kept.
func (c *Container) Backup(w io.Writer) error { return c.storage.Backup(w) }

// Restore puts a backup in the place of the stores at data, which is as in
// [Config], and keeps what it replaces beside them. It changes nothing if the backup is
// damaged. Once the backup has passed its checks it calls release, unless that is
// nil, which must close the container that uses the stores.
func Restore(data string, backup io.Reader, release func() error) error {
	if release == nil {
		release = func() error { return nil }
	}
	return storage.Restore(data, backup, release)
}
