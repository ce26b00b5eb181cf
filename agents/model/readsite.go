package model

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
	"github.com/nephrite-agents/nephrite/agents/petri"
)

// ReadSite reads a site's folder: its tables, its site.xml and the nets that that names.
// The path may also name a workbook, to which a site.xml beside it adds. Workbooks need package agents/tables.
func ReadSite(dir string) (*Site, error) { return result(readSite(openFolder(dir), nil)) }

// ReadSiteIn is ReadSite for files that others can change: no path or link may lead out of root.
func ReadSiteIn(root *os.Root) (*Site, error) {
	return result(readSite(newFolder(root.Name(), root.FS()), nil))
}

func result(r *siteReader) (*Site, error) {
	if r.faults != nil {
		return nil, r.faults
	}
	return r.site, nil
}

type siteReader struct {
	folder folder
	site   *Site
	root   *record // of site.xml, or an empty one
	tables *tableSet
	faults Faults

	workflows, resources map[string]*record // where each is declared, by name
	pools                nameList           // resources and groups
	members              map[string][]*Resource
	parts, families      nameList
	unmade               []*record // the rows of the products that have no routing
	strayFamilies        map[string]bool
	rowsOf               map[string]*record // by resource: a row of a table that says something of it
	ownShifts            map[*Resource]bool
	changeovers          map[*Resource][]*record

	nets      map[netKey]*petri.Net
	performed map[string]bool // the transitions that activities name
	hidden    map[string]bool // the invisible transitions that were left out

	entries, nodes, inputs int // read so far
}

type netKey struct {
	model string
	unit  time.Duration
}

// readSite is told the operations that other sites' resources perform, if any.
func readSite(f folder, performedElsewhere map[string]bool) *siteReader {
	r := &siteReader{
		folder: f, workflows: map[string]*record{}, resources: map[string]*record{}, members: map[string][]*Resource{},
		strayFamilies: map[string]bool{}, rowsOf: map[string]*record{}, ownShifts: map[*Resource]bool{}, changeovers: map[*Resource][]*record{},
		nets: map[netKey]*petri.Net{}, performed: map[string]bool{}, hidden: map[string]bool{},
	}
	maps.Copy(r.performed, performedElsewhere)
	r.faults = r.open()
	if r.faults != nil {
		return r
	}
	r.readSettings()
	r.readResources()
	r.readRoutings()
	for _, e := range r.root.children("workflow") {
		if r.countEntry(e) {
			r.site.Workflows = append(r.site.Workflows, r.workflow(e))
		}
	}
	r.readChangeovers()
	r.readInventory()
	r.readResales()
	r.readAgents()
	faults, warnings := r.tables.report()
	r.faults = r.root.sortedFaults()
	r.faults.add(faults...)
	r.site.Warnings = r.root.warnings
	r.site.Warnings.add(warnings...)
	return r
}

// open finds site.xml and the tables, of which either may be missing.
func (r *siteReader) open() (faults Faults) {
	file := r.folder.path(siteFile)
	text, err := r.folder.readSiteFile()
	missing := errors.Is(err, fs.ErrNotExist)
	if missing {
		text = textfile.Text{Content: emptySite}
	} else if err != nil {
		return fileFault(file, err)
	}
	r.root, faults = openXML(file, text, "site")
	if faults != nil {
		return faults
	}
	r.root.warnings = encodingWarning(file, text)
	r.root.learnStyle(r.root.element)
	selfContained := r.root.element.SelectElement("workflow") != nil || r.root.element.FindElement("resource/activity") != nil
	r.tables = findTables(r.folder, selfContained)
	switch {
	case !missing || len(r.tables.tables) > 0:
		return nil
	case r.tables.faults != nil:
		return r.tables.faults
	case r.folder.workbook != "":
		return Faults{{File: r.folder.location(), Cause: `the workbook has none of a site's sheets, such as "routings"; for a frePPLe workbook, use nephrite import`}}
	}
	return fileFault(file, err)
}

func (r *siteReader) readSettings() {
	root := r.root
	r.site = &Site{
		Name:         cmp.Or(root.name("name"), r.folder.name()),
		Dir:          r.folder.location(),
		Zone:         value(root, "zone", time.UTC, spelling.Zone),
		PrivateRuns:  root.flag("private-runs"),
		Effort:       root.amount("effort", 1),
		MaxHold:      root.duration("max-hold"),
		MaxHolds:     root.count("max-holds", 0, 1),
		MaxContracts: root.count("max-contracts", 0, 1),
		Solver:       root.name("solver"),
		Optimizer:    root.name("optimizer"),
		Frozen:       root.duration("frozen"),
		originals:    map[*petri.Net]netFile{},
	}
	if r.site.Effort <= 0 || r.site.Effort > MaxEffort {
		root.reject("effort", fmt.Sprintf("must be above 0 and at most %d", MaxEffort))
	}
	if zero, err := spelling.Duration(root.values["max-hold"]); err == nil && zero == 0 {
		root.reject("max-hold", "must be above 0")
	}
	r.site.Calendar = r.siteCalendar()
}

// countEntry reports whether the site has room for one more workflow or resource.
func (r *siteReader) countEntry(e *record) bool {
	r.entries++
	if r.entries == maxEntries+1 {
		e.failf("the site has more than the limit of %d workflows and resources", maxEntries)
	}
	return r.entries <= maxEntries
}

func (r *siteReader) countNodes(e *record, net *petri.Net) {
	r.nodes += len(net.Places) + len(net.Transitions)
	if r.nodes > maxSiteNodes {
		e.failf("the site's nets have more than the limit of %d places and transitions in all", maxSiteNodes)
	}
}

// modelPath also takes a path as typed on Windows.
func modelPath(text string) string { return path.Clean(strings.ReplaceAll(text, `\`, "/")) }

// net reads the net that an element names. It returns nil after noting why it cannot.
func (r *siteReader) net(e *record) (*petri.Net, netKey) {
	key := netKey{modelPath(e.values["model"]), value(e, "time-unit", 0, spelling.Unit)}
	if !e.has("model") || e.faults.full() {
		return nil, key
	}
	if r.nodes > maxSiteNodes {
		r.countNodes(e, new(petri.Net))
		return nil, key
	}
	net := r.load(e, key)
	if net != nil {
		r.countNodes(e, net)
	}
	return net, key
}

func (r *siteReader) load(e *record, key netKey) *petri.Net {
	if net, known := r.nets[key]; known {
		return net
	}
	data, err := r.folder.read(key.model)
	if err != nil {
		e.reject("model", "cannot be read: "+reason(err))
		return nil
	}
	net, err := petri.Parse(data)
	if faults, ok := errors.AsType[petri.Faults](err); ok {
		r.netFaults(e, key, faults...)
	} else if key.unit != 0 {
		net.SetTimeUnit(key.unit)
	}
	r.nets[key] = net
	r.site.originals[net] = netFile{data, key.unit}
	return net
}

func (r *siteReader) netFaults(e *record, key netKey, faults ...petri.Fault) {
	for _, f := range faults {
		e.faults.add(Fault{File: r.folder.path(key.model), Line: f.Line, Element: e.label, Cause: f.Cause, Nodes: f.Nodes})
	}
}

// readAgents keeps the agents' names apart from those of workflows and resources, which are agents too.
func (r *siteReader) readAgents() {
	named := maps.Clone(r.resources)
	maps.Copy(named, r.workflows)
	for _, e := range r.root.children("agent") {
		e.require("name", "kind")
		a := Agent{Name: e.name("name"), Kind: e.name("kind"), Settings: map[string]string{}, Line: e.line}
		unique(named, a.Name, e)
		taken := map[string]*record{}
		for _, set := range e.children("set") {
			set.require("name")
			unique(taken, set.values["name"], set)
			a.Settings[set.values["name"]] = set.element.SelectAttrValue("value", "")
		}
		r.site.Agents = append(r.site.Agents, a)
	}
}
