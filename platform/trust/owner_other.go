//go:build !unix

package trust

import "os"

func keepOwner(*os.File, os.FileInfo) error { return nil }
