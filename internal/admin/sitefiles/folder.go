// Package sitefiles reads and replaces the tables, workbooks and site.xml in a site's folder.
package sitefiles

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/model"
)

const settingsFile = "site.xml"

// File is one at the top of a site's folder.
type File struct {
	Name    string `json:"name"`
	Content []byte `json:"content"`
}

// Folder is a site's files as they were when it was opened.
type Folder struct {
	Files []File
	root  *os.Root
	// workbook is set if the site is this one file of the folder.
	workbook string
}

// Open takes the path of a site's folder or workbook.
func Open(location string) (*Folder, error) {
	f := &Folder{}
	if info, err := os.Stat(location); err == nil && !info.IsDir() {
		location, f.workbook = filepath.Dir(location), info.Name()
	}
	var err error
	if f.root, err = os.OpenRoot(location); err != nil {
		return nil, err
	}
	if err := f.read(); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Close releases the folder.
func (f *Folder) Close() {
	_ = f.root.Close() // Nothing is pending.
}

func (f *Folder) read() error {
	entries, err := fs.ReadDir(f.root.FS(), ".")
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name := entry.Name()
		if f.workbook != "" && name != f.workbook || !isEditable(name) {
			continue
		}
		info, err := f.root.Stat(name)
		if err != nil || !info.Mode().IsRegular() || info.Size() > model.MaxFileBytes {
			continue // The reader of the site says what is wrong with it.
		}
		content, err := f.root.ReadFile(name)
		if err != nil {
			return err
		}
		f.Files = append(f.Files, File{name, content})
	}
	return nil
}

// Revision changes whenever one of the files does.
func (f *Folder) Revision() string {
	digest := sha256.New()
	for _, file := range f.Files {
		fmt.Fprintf(digest, "%q %x\n", file.Name, sha256.Sum256(file.Content))
	}
	return hex.EncodeToString(digest.Sum(nil))
}

func isWorkbook(name string) bool {
	extension := strings.ToLower(path.Ext(name))
	return extension == ".xlsx" || extension == ".xlsm"
}

func isEditable(name string) bool {
	hidden := strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$")
	plain := filepath.IsLocal(name) && !strings.ContainsAny(name, `/\`)
	return plain && !hidden && (name == settingsFile || model.IsSiteTable(name) || isWorkbook(name) && stem(name) != "orders")
}

func stem(name string) string {
	first, _, _ := strings.Cut(name, ".")
	return strings.ToLower(first)
}
