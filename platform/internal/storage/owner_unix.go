//go:build unix

package storage

import (
	"io/fs"
	"os"
	"syscall"
)

// adoptOwner gives a new file the owner of model, as far as this user may.
func adoptOwner(file *os.File, model fs.FileInfo) {
	owner, ok := model.Sys().(*syscall.Stat_t)
	if ok && file.Chown(int(owner.Uid), int(owner.Gid)) != nil {
		// Only root gives a file away, but a member of its group can keep that.
		_ = file.Chown(-1, int(owner.Gid))
	}
}
