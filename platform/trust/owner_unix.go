//go:build unix

package trust

import (
	"os"
	"syscall"
)

// keepOwner lets root rotate keys without taking the file from the service's user.
func keepOwner(file *os.File, old os.FileInfo) error {
	if stat, ok := old.Sys().(*syscall.Stat_t); ok && os.Geteuid() == 0 {
		return file.Chown(int(stat.Uid), int(stat.Gid))
	}
	return nil
}
