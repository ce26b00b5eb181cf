package model

import (
	"io/fs"
	"slices"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// ReadCase reads a folder that holds an order file, and a folder or a workbook for each site.
// A case of one site may also be that site's own folder or workbook, with the orders in it.
func ReadCase(dir string) (*Case, error) { return readCase(openFolder(dir), "") }

// ReadCaseFS is ReadCase for the top folder of fsys.
func ReadCaseFS(fsys fs.FS) (*Case, error) { return readCase(newFolder(".", fsys), "") }

// ReadCaseWith reads the sites in dir, and the orders from a file elsewhere, or from dir if none is named.
// As in any case, its dates without an offset are in the sites' zone.
func ReadCaseWith(dir, orderFile string) (*Case, error) { return readCase(openFolder(dir), orderFile) }

// Read reads a case or a single site, whichever the folder or workbook is.
// A site without orders gives a case without Orders, and a workbook of nothing but orders one without Sites.
func Read(path string) (*Case, error) {
	f := openFolder(path)
	if f.workbook != "" && !isSiteWorkbook(f, f.workbook) {
		if orders, faults := readOrders(path, time.UTC); faults == nil {
			return &Case{Orders: orders}, nil
		} else if holdsOrders(f, f.workbook) {
			return nil, faults
		}
	}
	if !isSite(f) || orderFiles(f) != nil {
		return readCase(f, "")
	}
	site, err := result(readSite(f, nil))
	if err != nil {
		return nil, err
	}
	return &Case{Sites: []*Site{site}}, nil
}

// readCase takes the folder's own orders if orderFile is empty.
func readCase(f folder, orderFile string) (*Case, error) {
	if info, err := f.stat("."); err == nil && !info.IsDir() {
		return nil, Faults{{File: f.shown, Cause: "this is a file; a case is an .xlsx workbook, or a folder that holds the orders and one folder per site"}}
	}
	if _, err := f.files(); err != nil {
		return nil, fileFault(f.shown, err)
	}
	folders, passedOver := siteFolders(f)
	if len(folders) == 1 && folders[0].location() == f.shown && orderFile == "" && orderFiles(f) == nil {
		return nil, Faults{{File: f.shown, Cause: "this is one site's folder, without orders; a case is the folder above it, with orders.csv or orders.xml"}}
	}
	c := new(Case)
	var faults, more Faults
	c.Sites, faults = readSites(folders)
	if folders == nil {
		faults.add(Fault{File: f.shown, Cause: "no folder here holds a site.xml or a table such as routings.csv, and no workbook has a sheet of routings"})
	}
	if orderFile == "" {
		c.Orders, more = readCaseOrders(f, commonZone(c.Sites))
	} else {
		c.Orders, more = readOrders(orderFile, commonZone(c.Sites))
	}
	faults.add(slices.DeleteFunc(more, faults.has)...)
	if faults != nil {
		return nil, faults
	}
	c.Sites[0].Warnings.add(passedOver...)
	c.addResales()
	return c, nil
}

func readSites(folders []folder) (sites []*Site, faults Faults) {
	var readers []*siteReader
	offered := map[string]bool{} // the operations of open resources
	for _, f := range folders {
		r := readSite(f, nil)
		readers = append(readers, r)
		r.addOffers(offered)
	}
	locations := map[string]string{}
	for _, r := range readers {
		if r.hidesAny(offered) {
			r = readSite(r.folder, offered)
		}
		faults.add(r.faults...)
		if r.site == nil {
			continue
		}
		if other, taken := locations[r.site.Name]; taken {
			faults.add(Fault{File: r.site.Dir, Element: "site " + textfile.Quote(r.site.Name), Cause: "the name is already used by the site in " + other})
		}
		locations[r.site.Name] = r.site.Dir
		sites = append(sites, r.site)
	}
	return sites, faults
}

func (r *siteReader) addOffers(offered map[string]bool) {
	if r.site == nil {
		return
	}
	for _, res := range r.site.Resources {
		for _, a := range res.Activities {
			for _, operation := range a.Operations {
				offered[operation] = offered[operation] || res.Open
			}
		}
	}
}

// hidesAny reports whether a transition was taken for invisible that another site performs.
func (r *siteReader) hidesAny(offered map[string]bool) bool {
	for name := range r.hidden {
		if offered[name] {
			return true
		}
	}
	return false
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

func readCaseOrders(f folder, zone *time.Location) (*Orders, Faults) {
	found := orderFiles(f)
	if subfolders, _ := siteFolders(f); found == nil && len(subfolders) == 1 && subfolders[0].shown != f.shown {
		if inner := orderFiles(subfolders[0]); inner != nil {
			f = subfolders[0]
			found = inner
		}
	}
	switch names, _ := f.files(); {
	case len(found) == 0 && f.workbook != "":
		if _, _, err := f.sheetsOf(f.workbook); err != nil {
			return nil, fileFault(f.location(), err)
		}
		return nil, Faults{{File: f.location(), Cause: `the workbook has no sheet "orders" with an order in it`}}
	case len(found) == 0:
		return nil, Faults{{File: f.shown, Cause: `the folder holds neither orders.xml nor orders.csv, and no workbook with a sheet "orders"` + textfile.Suggest("orders.xml", names)}}
	case len(found) > 1:
		return nil, Faults{{File: f.shown, Cause: "the folder holds " + textfile.List(found) + ", each with orders; keep one"}}
	}
	data, err := f.read(found[0])
	if err != nil {
		return nil, fileFault(f.path(found[0]), err)
	}
	return parseOrders(f.path(found[0]), data, zone)
}
