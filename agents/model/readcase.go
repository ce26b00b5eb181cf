package model

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// ReadCase reads a folder that holds orders.xml or orders.csv, and one folder per site.
func ReadCase(dir string) (*Case, error) { return readCase(folder{shown: dir}, "") }

// ReadCaseFS is ReadCase for the top folder of fsys.
func ReadCaseFS(fsys fs.FS) (*Case, error) { return readCase(folder{shown: ".", fsys: fsys}, "") }

// ReadCaseWith reads the sites in dir, and the orders from a file elsewhere, or from dir if none is named.
// As in any case, its dates without an offset are in the sites' zone.
func ReadCaseWith(dir, orderFile string) (*Case, error) {
	return readCase(folder{shown: dir}, orderFile)
}

// readCase takes the folder's own orders if orderFile is empty.
func readCase(f folder, orderFile string) (*Case, error) {
	if info, err := f.stat("."); err == nil && !info.IsDir() {
		return nil, Faults{{File: f.shown, Cause: "this is a file; a case is a folder that holds orders.xml and one folder per site"}}
	}
	names, err := f.list(".")
	if err != nil {
		return nil, fileFault(f.shown, err)
	}
	c := new(Case)
	var faults Faults
	siteFiles, owners := map[string]string{}, map[string]*record{}
	for _, name := range names {
		if !isSiteFolder(f, name) {
			continue
		}
		r := readSite(f.sub(name))
		faults.add(r.faults...)
		if r.site == nil {
			continue
		}
		if other, taken := siteFiles[r.site.Name]; taken {
			faults.add(Fault{File: r.root.file, Line: r.root.line, Element: r.root.label, Cause: "the name is already used by the site in " + other})
		}
		siteFiles[r.site.Name] = r.root.file
		faults.add(r.claimNames(owners)...)
		c.Sites = append(c.Sites, r.site)
	}
	switch {
	case c.Sites != nil || faults != nil:
	case slices.Contains(names, siteFile):
		return nil, Faults{{File: f.shown, Cause: "this is one site's folder; a case is the folder above it, with orders.xml"}}
	default:
		faults.add(Fault{File: f.shown, Cause: "no folder here holds a site.xml"})
	}
	var more Faults
	if orderFile == "" {
		c.Orders, more = readCaseOrders(f, names, commonZone(c.Sites))
	} else {
		c.Orders, more = readOrders(orderFile, commonZone(c.Sites))
	}
	if faults.add(more...); faults != nil {
		return nil, faults
	}
	return c, nil
}

// isSiteFolder also takes a folder whose site.xml is misnamed, so that a supplier is not left out in silence.
func isSiteFolder(f folder, name string) bool {
	if strings.HasPrefix(name, ".") || name == "__MACOSX" {
		return false
	}
	if info, err := f.stat(name); err != nil || !info.IsDir() {
		return false
	}
	files, err := f.list(name)
	return err != nil || slices.ContainsFunc(files, func(file string) bool {
		return slices.Contains([]string{siteFile, "sites.xml", "site.xml.txt", "site.xml.xml"}, strings.ToLower(file))
	})
}

// claimNames requires names to differ between sites too, since plans and contracts refer to them.
func (r *siteReader) claimNames(owners map[string]*record) Faults {
	var faults Faults
	for name, e := range r.named {
		if first := owners[name]; first != nil && name != "" {
			faults = append(faults, Fault{File: e.file, Line: e.line, Element: e.label,
				Cause: fmt.Sprintf("the name is already used in %s, line %d; names must differ between sites too", first.file, first.line)})
		} else {
			owners[name] = e
		}
	}
	slices.SortFunc(faults, func(a, b Fault) int { return strings.Compare(a.Element, b.Element) })
	return faults
}

// commonZone returns the zone that all sites are in, or nil.
func commonZone(sites []*Site) *time.Location {
	zone := time.UTC
	for i, s := range sites {
		if i > 0 && s.Zone.String() != zone.String() {
			return nil
		}
		zone = s.Zone
	}
	return zone
}

func readCaseOrders(f folder, names []string, zone *time.Location) (*Orders, Faults) {
	found := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return !strings.EqualFold(name, "orders.xml") && !strings.EqualFold(name, "orders.csv")
	})
	switch {
	case len(found) == 0:
		return nil, Faults{{File: f.shown, Cause: "the folder holds neither orders.xml nor orders.csv" + textfile.Suggest("orders.xml", names)}}
	case len(found) > 1:
		return nil, Faults{{File: f.shown, Cause: "the folder holds " + textfile.List(found) + "; keep one"}}
	}
	data, err := f.read(found[0])
	if err != nil {
		return nil, fileFault(f.path(found[0]), err)
	}
	return parseOrders(f.path(found[0]), data, zone)
}
