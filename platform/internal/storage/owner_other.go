//go:build !unix

package storage

import (
	"io/fs"
	"os"
)

// adoptOwner has nothing to do where a new file inherits the rights of its folder.
func adoptOwner(*os.File, fs.FileInfo) {}
