package model

import (
	"path/filepath"
	"slices"
	"strings"
)

// siteFolders returns the sites of a case: its subfolders and workbooks, or else the folder itself.
//
// A workbook that cannot be read counts as a site, so that reading it says why. Only
// beside sites that all have a site.xml may it be anything else, and is passed over with a warning.
func siteFolders(f folder) (sites []folder, passedOver Faults) {
	if f.workbook != "" {
		return []folder{f}, nil
	}
	names, _ := f.list(".")
	var unreadable []folder
	for _, name := range names {
		candidate, found := f.candidate(name)
		if !found {
			continue
		}
		if holds, faults := holdsSite(candidate); holds {
			sites = append(sites, candidate)
		} else if faults != nil {
			unreadable = append(unreadable, candidate)
			passedOver.add(faults...)
		}
	}
	switch hasSubfolder := slices.ContainsFunc(sites, func(site folder) bool { return site.workbook == "" }); {
	case !hasSubfolder && hasSiteFiles(names):
		return []folder{f}, nil
	case hasSubfolder && !slices.ContainsFunc(sites, func(site folder) bool { return !site.hasSiteFile() }):
		return sites, passedOver
	}
	return append(sites, unreadable...), nil
}

// candidate returns the subfolder or workbook of a name, if that could be a site.
func (f folder) candidate(name string) (folder, bool) {
	switch info, err := f.stat(name); {
	case err != nil || isHidden(name):
		return folder{}, false
	case info.IsDir():
		return f.sub(name), true
	}
	return f.only(name), isWorkbookName(name) && layoutNamed(stemOf(name)) == nil
}

func (f folder) hasSiteFile() bool {
	names, _ := f.files()
	return slices.ContainsFunc(names, isSiteFileName)
}

func hasSiteFiles(names []string) bool {
	return slices.ContainsFunc(names, isSiteFileName) || slices.ContainsFunc(names, isSiteTableName)
}

// holdsSite also returns why workbooks could not be looked into.
func holdsSite(f folder) (holds bool, unreadable Faults) {
	names, err := f.files()
	if err != nil || hasSiteFiles(names) {
		return true, nil
	}
	for _, name := range names {
		if !isWorkbookName(name) {
			continue
		}
		if _, layouts, err := f.sheetsOf(name); err != nil {
			unreadable.add(fileFault(f.path(name), err)...)
		} else if definesSite(layouts) {
			return true, nil
		}
	}
	return false, unreadable
}

// isSite tells one site's folder or workbook from a folder of sites.
func isSite(f folder) bool {
	if names, _ := f.files(); f.workbook != "" || hasSiteFiles(names) {
		return true
	}
	sites, _ := siteFolders(f)
	return len(sites) == 1 && sites[0].workbook != ""
}

// IsSiteTable reports whether a file is named as one of a site's tables, such as routings.csv. Such a file is read with its folder.
func IsSiteTable(file string) bool { return isSiteTableName(filepath.Base(file)) }

func isSiteTableName(name string) bool {
	return slices.Contains(siteTables, csvLayout(name)) || isWorkbookName(name) && slices.Contains(siteTables, layoutNamed(stemOf(name)))
}

func isSiteWorkbook(f folder, name string) bool {
	_, layouts, _ := f.sheetsOf(name)
	return definesSite(layouts)
}

// orderFiles returns orders.xml and orders.csv. Failing those, it returns
// orders.xlsx and the like, and the sites' workbooks that have a sheet of orders.
func orderFiles(f folder) []string {
	names, _ := f.files()
	var usual, others []string
	for _, name := range names {
		switch {
		case strings.EqualFold(name, "orders.xml"), strings.EqualFold(name, "orders.csv"):
			usual = append(usual, name)
		case csvLayout(name) == ordersTable, isWorkbookName(name) && holdsOrders(f, name):
			others = append(others, name)
		}
	}
	if usual != nil {
		return usual
	}
	return others
}

func holdsOrders(f folder, workbook string) bool {
	if layoutNamed(stemOf(workbook)) == ordersTable {
		return true
	}
	sheets, layouts, _ := f.sheetsOf(workbook)
	i := slices.Index(layouts, ordersTable)
	return i >= 0 && len(sheets[i].Rows) > 1 && definesSite(layouts)
}
