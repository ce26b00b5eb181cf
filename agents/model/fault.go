package model

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// Fault is one thing that is wrong with a file.
type Fault struct {
	File    string   `json:"file"`
	Line    int      `json:"line,omitempty"`
	Element string   `json:"element,omitempty"` // such as `workflow "W3"`
	Cause   string   `json:"cause"`
	Nodes   []string `json:"nodes,omitempty"` // in a net: the ids of the places and transitions at fault
}

// String gives the fault as "file:line: element: cause".
func (f Fault) String() string {
	place := f.File
	if f.Line > 0 {
		place = fmt.Sprintf("%s:%d", f.File, f.Line)
	}
	parts := slices.DeleteFunc([]string{place, f.Element, f.Cause}, func(s string) bool { return s == "" })
	return textfile.Printable(strings.Join(parts, ": "))
}

// Faults is the error of every reader in this package.
type Faults []Fault

// Error gives each fault a line.
func (faults Faults) Error() string {
	lines := make([]string, len(faults))
	for i, f := range faults {
		lines[i] = f.String()
	}
	return strings.Join(lines, "\n")
}

const maxFaults = 100

func (faults *Faults) add(more ...Fault) {
	for _, f := range more {
		switch n := len(*faults); {
		case n < maxFaults:
			*faults = append(*faults, f)
		case n == maxFaults:
			*faults = append(*faults, Fault{File: f.File, Cause: "there are more faults; mend those above first"})
		}
	}
}

func (faults Faults) full() bool { return len(faults) > maxFaults }

// fileFault turns an error about a whole file into a fault.
func fileFault(file string, err error) Faults {
	if at, ok := errors.AsType[*textfile.Error](err); ok {
		return Faults{{File: file, Line: at.Line, Cause: at.Cause}}
	}
	return Faults{{File: file, Cause: reason(err)}}
}

// reason words an error without the path, which the fault gives already.
func reason(err error) string {
	if errors.Is(err, fs.ErrNotExist) {
		return "no such file or folder"
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err.Error()
	}
	return err.Error()
}

func encodingWarning(file string, text textfile.Text) Faults {
	if text.GuessedLine == 0 {
		return nil
	}
	return Faults{{File: file, Line: text.GuessedLine, Cause: "this is not UTF-8 and was read as Windows-1252; if names look wrong, save the file as UTF-8"}}
}

func (faults Faults) has(f Fault) bool {
	return slices.ContainsFunc(faults, func(other Fault) bool { return other.String() == f.String() })
}
