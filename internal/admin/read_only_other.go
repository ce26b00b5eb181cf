//go:build !unix

package admin

import (
	"errors"
	"os"
)

func checkWritable(dir string) error {
	file, err := os.CreateTemp(dir, ".writable-*.tmp")
	if err != nil {
		return err
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
}
