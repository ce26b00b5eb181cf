package model

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// Errors of an [Editor].
var (
	ErrNotFound = errors.New("the site has no workflow or resource of that name")
	ErrChanged  = errors.New("site.xml was changed by someone else in the meantime")
)

// Editor changes a site's files, and keeps their comments and whatever it is
// not told to change. Nothing is written before Save, and nothing outside the site's folder.
// It changes no table: an edit of what a table says is refused, and new things go into site.xml.
type Editor struct {
	root     *os.Root
	folder   folder
	original []byte
	site     *record // the outer element of site.xml as edited
}

// Edit opens the site in root, which must stay open while the editor is in use.
func Edit(root *os.Root) (*Editor, error) {
	e := &Editor{root: root, folder: newFolder(root.Name(), root.FS())}
	e.folder.pending = map[string][]byte{}
	var err error
	content := []byte(emptySite)
	e.original, err = e.folder.read(siteFile)
	if err == nil {
		content = e.original
	} else if r := readSite(e.folder, nil); r.site == nil {
		return nil, r.faults
	}
	if err := e.load(content); err != nil {
		return nil, err
	}
	return e, nil
}

func (e *Editor) load(data []byte) error {
	text, err := textfile.Decode(data)
	if err != nil {
		return fileFault(e.folder.path(siteFile), err)
	}
	site, faults := openXML(e.folder.path(siteFile), text, "site")
	if faults != nil {
		return faults
	}
	site.learnStyle(site.element)
	e.site = site
	return nil
}

// PutWorkflow replaces the workflow called name with w, or adds w if name is
// empty. Of w's Operations only the unattended ones count, of its Places only
// those with a limit, and its Net does not: see [Editor.PutNet].
func (e *Editor) PutWorkflow(name string, w *Workflow) error {
	if err := e.refuseTableWorkflow(name); err != nil {
		return err
	}
	return e.put(name, w.element())
}

// PutResource replaces the resource called name with r, or adds r if name is
// empty. Of r's Activities only Model, Cost, Pauses and TimeUnit count. Units of 0 leaves them to the nets.
func (e *Editor) PutResource(name string, r *Resource) error {
	if err := cmp.Or(e.refuseTableResource(name), e.refuseTableResource(r.Name)); err != nil {
		return err
	}
	return e.put(name, r.element(e.inherited()))
}

// inherited returns the calendar that the site's resources start from.
func (e *Editor) inherited() Calendar {
	if site := readSite(e.folder, nil).site; site != nil {
		return site.inherited()
	}
	return Calendar{Zone: time.UTC}
}

func (e *Editor) refuseTableWorkflow(name string) error {
	if row := readSite(e.folder, nil).workflows[name]; row != nil && row.layout != nil {
		return keptInTable(row, name)
	}
	return nil
}

func (e *Editor) refuseTableResource(name string) error {
	if row := readSite(e.folder, nil).rowsOf[name]; row != nil {
		return keptInTable(row, name)
	}
	return nil
}

func keptInTable(row *record, name string) Faults {
	return Faults{row.fault("", textfile.Quote(name)+" is kept in this table, so nothing was changed; change it there, "+
		"or write the site as XML with nephrite convert --to xml to edit it here")}
}

// PutNet adds or replaces a net's file. The name is relative to the site's folder and ends in .pnml or .xml.
func (e *Editor) PutNet(name string, pnml []byte) error {
	name = modelPath(name)
	lower := strings.ToLower(name)
	switch {
	case !fs.ValidPath(name) || strings.Contains("/"+name, "/.") || strings.Contains(name, ":") || textfile.Printable(name) != name:
		return Faults{{File: name, Cause: "a net's file must lie in the site's folder, and not be hidden"}}
	case path.Ext(lower) != ".pnml" && path.Ext(lower) != ".xml" || path.Base(lower) == siteFile:
		return Faults{{File: name, Cause: "a net's file name must end in .pnml"}}
	case len(pnml) > MaxFileBytes:
		return fileFault(name, textfile.ErrTooLarge)
	}
	e.folder.pending[name] = pnml
	return nil
}

// Remove takes a workflow or resource out of site.xml. Its nets' files stay.
// If the site has one of each by that name, use [Editor.RemoveWorkflow] or [Editor.RemoveResource].
func (e *Editor) Remove(name string) error {
	r := readSite(e.folder, nil)
	isWorkflow := r.workflows[name] != nil
	isResource := r.resources[name] != nil
	switch {
	case isWorkflow && isResource:
		return Faults{{File: e.folder.shown, Cause: "both a workflow and a resource are called " + textfile.Quote(name)}}
	case isResource:
		return e.RemoveResource(name)
	}
	return e.RemoveWorkflow(name)
}

// RemoveWorkflow is [Editor.Remove] for a name that must be a workflow's.
func (e *Editor) RemoveWorkflow(name string) error {
	if err := e.refuseTableWorkflow(name); err != nil {
		return err
	}
	return e.remove(name, "workflow", "resale")
}

// RemoveResource is [Editor.Remove] for a name that must be a resource's.
func (e *Editor) RemoveResource(name string) error {
	if err := e.refuseTableResource(name); err != nil {
		return err
	}
	return e.remove(name, "resource")
}

func (e *Editor) remove(name string, tags ...string) error {
	old := e.find(name, tags...)
	if old == nil {
		return fmt.Errorf("%s: %w", textfile.Quote(name), ErrNotFound)
	}
	return e.cut(old)
}

func (e *Editor) cut(old *etree.Element) error {
	span := e.site.doc.Span(old)
	if indent, alone := e.indentOf(old); alone {
		span.Start -= len("\n" + indent)
	}
	return e.splice(span.Start, span.End, "")
}

// Site returns the site as it will be once it is saved, or its faults.
func (e *Editor) Site() (*Site, error) { return result(readSite(e.folder, nil)) }

// Save writes the changes, unless the site would then have faults. Each file
// is replaced in one step, and site.xml last, so a crash leaves none half-written.
func (e *Editor) Save() error {
	if _, err := e.Site(); err != nil {
		return err
	}
	if now, err := e.root.ReadFile(siteFile); err != nil && !errors.Is(err, fs.ErrNotExist) || !bytes.Equal(now, e.original) {
		return ErrChanged
	}
	pending := e.folder.pending
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(pending)), func(name string) bool { return name == siteFile })
	if pending[siteFile] != nil {
		names = append(names, siteFile)
	}
	// All are written before any is renamed, so a full disk changes nothing.
	suffix := "." + rand.Text() + ".tmp"
	defer func() {
		for _, name := range names {
			_ = e.root.Remove(name + suffix) // left over only after an error
		}
	}()
	for _, name := range names {
		if err := e.stage(name, name+suffix); err != nil {
			return fmt.Errorf("saving %s: %w", e.folder.path(name), err)
		}
	}
	for _, name := range names {
		if err := e.root.Rename(name+suffix, name); err != nil {
			return fmt.Errorf("saving %s: %w", e.folder.path(name), err)
		}
	}
	if data := pending[siteFile]; data != nil {
		e.original = data
	}
	clear(pending)
	if dir, err := e.root.Open("."); err == nil {
		_ = dir.Sync() // Windows cannot sync a folder
		return dir.Close()
	}
	return nil
}

func (e *Editor) stage(name, temporary string) error {
	mode := fs.FileMode(0o644)
	if info, err := e.root.Stat(name); err == nil {
		mode = info.Mode().Perm()
	}
	if err := e.root.MkdirAll(path.Dir(name), 0o755); err != nil {
		return err
	}
	file, err := e.root.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.Write(e.folder.pending[name])
	return errors.Join(err, file.Sync(), file.Close())
}

func (e *Editor) find(name string, tags ...string) *etree.Element {
	for child := range e.site.element.ChildElementsSeq() {
		if slices.Contains(tags, child.Tag) && textfile.Clean(child.SelectAttrValue("name", child.SelectAttrValue("product", ""))) == name {
			return child
		}
	}
	return nil
}

// indentOf returns the space before an element, and whether nothing else precedes it on its line.
func (e *Editor) indentOf(child *etree.Element) (string, bool) {
	before := e.site.doc.Content[:e.site.doc.Span(child).Start]
	indent := before[strings.LastIndexByte(before, '\n')+1:]
	if strings.TrimSpace(indent) != "" || len(indent) == len(before) {
		return "  ", false
	}
	return indent, true
}

func (e *Editor) put(name string, wanted *etree.Element) error {
	if name != "" {
		old := e.find(name, wanted.Tag)
		if old == nil {
			return fmt.Errorf("%s: %w", textfile.Quote(name), ErrNotFound)
		}
		indent, _ := e.indentOf(old)
		span := e.site.doc.Span(old)
		return e.splice(span.Start, span.End, markup(e.merge(old.Copy(), wanted, indent)))
	}
	content := e.site.doc.Content
	span := e.site.doc.Span(e.site.element)
	indent := "  "
	if siblings := e.site.element.ChildElements(); len(siblings) > 0 {
		indent, _ = e.indentOf(siblings[0])
	}
	added := "\n" + indent + markup(e.merge(etree.NewElement(wanted.Tag), wanted, indent)) + "\n"
	if strings.HasSuffix(content[:span.End], "/>") {
		return e.splice(span.End-len("/>"), span.End, ">"+added+"</"+e.site.element.FullTag()+">")
	}
	endTag := strings.LastIndex(content[:span.End], "</")
	return e.splice(len(strings.TrimRight(content[:endTag], " \t\n")), endTag, added)
}

func (e *Editor) splice(from, to int, text string) error {
	doc := e.site.doc
	content := doc.Content[:from] + text + doc.Content[to:]
	if doc.CRLF {
		content = strings.ReplaceAll(content, "\n", "\r\n")
	}
	if err := e.load([]byte(content)); err != nil {
		return err
	}
	e.folder.pending[siteFile] = []byte(content)
	return nil
}
