package casegen

import (
	"fmt"
	"io/fs"
	"strconv"
	"strings"
)

// pyJobShopFormats are the folders under data/instances, and their readers, by family.
var pyJobShopFormats = map[string]struct {
	folder string
	read   func(*numbers) *Instance
}{
	"jsp":   {"JSP", readJobShop},
	"fjsp":  {"FJSP", readFlexibleJobShop},
	"rcpsp": {"RCPSP", readProject},
	"sdst":  {"SDST-PFSP", readFlowShop},
}

// ReadPyJobShop reads an instance, and its best published objective, from a checkout of
// Lan and Berkhout's PyJobShop/Experiments. The key is the file's name without ".txt".
func ReadPyJobShop(checkout fs.FS, family, key string) (in *Instance, best int, err error) {
	format, known := pyJobShopFormats[family]
	if !known {
		return nil, 0, fmt.Errorf("the family %q is not jsp, fjsp, rcpsp or sdst", family)
	}
	n := readNumbers(checkout, "data/instances/"+format.folder+"/"+key+".txt")
	in = format.read(n)
	if n.err != nil {
		return nil, 0, n.err
	}
	best, err = bestOfPyJobShop(checkout, format.folder, key+".txt")
	return in, best, err
}

func bestOfPyJobShop(checkout fs.FS, folder, file string) (int, error) {
	const table = "data/bks.csv" // problem,category,instance,bks
	text, err := fs.ReadFile(checkout, table)
	if err != nil {
		return 0, err
	}
	for line := range strings.Lines(string(text)) {
		cells := strings.Split(strings.TrimSpace(line), ",")
		if len(cells) == 4 && cells[0] == folder && cells[2] == file {
			return strconv.Atoi(cells[3])
		}
	}
	return 0, fmt.Errorf("%s has no row for %s of %s", table, file, folder)
}

// readJobShop reads the sizes, all chains' times, and then their machines, counted from 1.
func readJobShop(n *numbers) *Instance {
	chains := n.count()
	machines := n.count()
	var minutes [][]int
	for range chains {
		minutes = append(minutes, n.row(machines))
	}
	in := newMakespanShop(machines)
	for _, own := range minutes {
		var chain [][]Mode
		for _, time := range own {
			chain = append(chain, []Mode{onMachine(n.between(1, machines)-1, time)})
		}
		in.addChain(0, chain)
	}
	return in
}

// readFlexibleJobShop reads the sizes, each chain's length, and each task's time on every machine: 0 where it cannot run.
func readFlexibleJobShop(n *numbers) *Instance {
	lengths := make([]int, n.count())
	machines := n.count()
	for c := range lengths {
		lengths[c] = n.count()
	}
	in := newMakespanShop(machines)
	for _, length := range lengths {
		chain := make([][]Mode, length)
		for k := range chain {
			for machine, minutes := range n.row(machines) {
				if minutes > 0 {
					chain[k] = append(chain[k], onMachine(machine, minutes))
				}
			}
		}
		in.addChain(0, chain)
	}
	return in
}

// readFlowShop reads the sizes, all chains' times, and a matrix of changeovers for each machine.
func readFlowShop(n *numbers) *Instance {
	chains := n.count()
	machines := n.count()
	in := newMakespanShop(machines)
	for family := range chains {
		var chain [][]Mode
		for machine, minutes := range n.row(machines) {
			chain = append(chain, []Mode{onMachine(machine, minutes)})
		}
		in.addChain(family, chain)
	}
	in.Changeovers = make([][][]int, machines)
	for machine := range machines {
		for range chains {
			in.Changeovers[machine] = append(in.Changeovers[machine], n.row(chains))
		}
	}
	return in
}

// readProject reads Patterson's format: the sizes, the resources' units, and each task's time, needs and successors.
// The first and the last task only mark the project's ends, and are left out.
func readProject(n *numbers) *Instance {
	const ends = 2
	tasks := make([]Task, n.between(ends, len(n.words)))
	in := &Instance{Units: n.row(n.count())}
	for k := range tasks {
		mode := Mode{Minutes: n.next()}
		for resource, units := range n.row(len(in.Units)) {
			if units > 0 {
				mode.Needs = append(mode.Needs, Need{Resource: resource, Units: units})
			}
		}
		tasks[k].Modes = []Mode{mode}
		for range n.count() {
			successor := n.between(1, len(tasks)) - 1
			if successor <= k {
				n.failf("task %d is followed by task %d, which is not a later one", k+1, successor+1)
			} else if k > 0 {
				tasks[successor].After = append(tasks[successor].After, k-1)
			}
		}
	}
	in.Jobs = []Job{{Late: 1, Tasks: tasks[1 : len(tasks)-1]}}
	return in
}
