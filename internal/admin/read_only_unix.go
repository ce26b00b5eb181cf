//go:build unix

package admin

import "syscall"

// checkWritable asks without writing, so that the folder's time stays as it is.
func checkWritable(dir string) error {
	const writeAndSearch = 0o3
	return syscall.Access(dir, writeAndSearch)
}
