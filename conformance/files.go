package conformance

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

var messageExtensions = []string{".acl", ".xml", ".bin", ".http", ".sl"}

// CheckFiles judges files that hold any number of messages in any form, envelopes,
// recorded HTTP-MTP requests or SL contents. A folder stands for
// its files named *.acl, *.xml, *.bin, *.http and *.sl, at any depth. Each message has
// one result for each fault, or else one pass.
func CheckFiles(paths ...string) (Report, error) {
	var report Report
	for _, root := range paths {
		before := len(report.Results)
		if info, err := os.Stat(root); err == nil && info.IsDir() {
			root += string(filepath.Separator) // WalkDir would not follow a link to the folder.
		}
		err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || path != root && !slices.Contains(messageExtensions, strings.ToLower(filepath.Ext(path))) {
				return err
			}
			file, err := os.Open(path)
			if err != nil {
				return err
			}
			defer file.Close()
			part, err := CheckReader(path, file)
			report.Results = append(report.Results, part.Results...)
			return err
		})
		if err == nil && len(report.Results) == before {
			err = fmt.Errorf("%s has no file named *%s", root, strings.Join(messageExtensions, ", *"))
		}
		if err != nil {
			return Report{}, err
		}
	}
	return report, nil
}

// CheckReader is CheckFiles for one file of up to 16 MiB that r holds, such as standard input.
func CheckReader(name string, r io.Reader) (Report, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxRequest+1))
	switch {
	case err != nil:
		return Report{}, fmt.Errorf("reading %s: %w", name, err)
	case len(data) > maxRequest:
		return Report{}, fmt.Errorf("%s is larger than 16 MiB", name)
	}
	return Report{Results: checkFile(name, data)}, nil
}
