package admin

import "fmt"

// readOnly says why the site cannot be edited, or returns "".
func (site Site) readOnly() string {
	if site.Dir == "" {
		return "the site has no folder to save in"
	}
	if err := checkWritable(site.Dir); err != nil {
		return fmt.Sprintf("the site is read-only, since this process cannot write in %s (%v): "+
			"give its user the folder, and list it under ReadWritePaths for systemd, or mount it without :ro for Docker", site.Dir, err)
	}
	return ""
}
