package host

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/nephrite-agents/nephrite/protocols/multilevel"
)

// Files are one agent's part of its site's files.
type Files[M any] struct {
	Policy
	// Model is nil for an agent that the files no longer name, which stays to see its contracts through.
	Model *M
}

var errEdited = fmt.Errorf("the site's files are being changed (%w)", multilevel.ErrBusy)

// Assignment is where a site leaves an agent's files for it. The site writes
// without the agent's turn, so that an edit also reaches one that is suspended.
type Assignment[M any] struct {
	latest, inForce atomic.Pointer[Files[M]]
}

// Propose begins an edit. The agent holds nothing until [Assignment.Settle].
func (a *Assignment[M]) Propose(files *Files[M]) { a.latest.Store(files) }

// Settle ends an edit, by putting the proposed files in force or by dropping them.
func (a *Assignment[M]) Settle(accepted bool) {
	if accepted {
		a.inForce.Store(a.latest.Load())
	} else if files := a.inForce.Load(); files != nil {
		a.latest.Store(files)
	}
}

// Latest returns the proposed files during an edit, and otherwise those in force.
func (a *Assignment[M]) Latest() *Files[M] { return a.latest.Load() }

// InForce returns the files that the agent works by, which are nil until its site has started.
func (a *Assignment[M]) InForce() *Files[M] { return a.inForce.Load() }

// ForJob returns the files for a new job, or why the agent takes none.
func (a *Assignment[M]) ForJob() (*Files[M], error) {
	files := a.InForce()
	switch {
	case files == nil:
		return nil, errEdited
	case files.Model == nil:
		return nil, errors.New("the agent is no longer part of its site")
	}
	return files, nil
}

// MayHold refuses a job that began under other files. It must be asked in the
// turn that holds: an edit checks the agent's contracts in a later one.
func (a *Assignment[M]) MayHold(files *Files[M]) error {
	if a.Latest() != files || a.InForce() != files {
		return errEdited
	}
	return nil
}
