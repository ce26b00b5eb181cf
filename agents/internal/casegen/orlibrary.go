package casegen

import (
	"cmp"
	"fmt"
	"io/fs"
	"strconv"
	"strings"
)

// ReadORLibrary reads an instance of Beasley's OR-Library, and its best published objective, from a checkout of the
// mirror cicirello/scheduling-benchmarks. The key of "wt" is a number among those of 100 jobs; that of "cdd" is JOBS_NUMBER.
func ReadORLibrary(checkout fs.FS, family, key string) (in *Instance, best int, err error) {
	var jobs, number int
	if _, err := fmt.Sscanf(key, "%d", &number); family == "wt" && err == nil && number > 0 {
		return readTardiness(checkout, number)
	}
	if _, err := fmt.Sscanf(key, "%d_%d", &jobs, &number); family == "cdd" && err == nil && number > 0 {
		return readCommonDueDate(checkout, jobs, number)
	}
	return nil, 0, fmt.Errorf("%s-%s is not a name like wt-36 or cdd-100_1", family, key)
}

// readTardiness reads from a file that has the times, the weights and the due dates of one instance after another.
func readTardiness(checkout fs.FS, number int) (*Instance, int, error) {
	const jobs = 100
	n := readNumbers(checkout, "wt/wt100.txt")
	bests := readNumbers(checkout, "wt/wtbest100b.txt")
	var minutes, weights, dues []int
	var best int
	for range number {
		minutes = n.row(jobs)
		weights = n.row(jobs)
		dues = n.row(jobs)
		best = bests.next()
		if err := cmp.Or(n.err, bests.err); err != nil {
			return nil, 0, err
		}
	}
	in := &Instance{Units: []int{1}}
	for j := range jobs {
		in.Jobs = append(in.Jobs, singleTaskJob(minutes[j], dues[j], 0, weights[j]))
	}
	return in, best, nil
}

// readCommonDueDate reads from a file that has the number of instances, and for each its size and each job's time and two penalties.
func readCommonDueDate(checkout fs.FS, jobs, number int) (*Instance, int, error) {
	n := readNumbers(checkout, fmt.Sprintf("common-due-date/sch%d.txt", jobs))
	if instances := n.count(); instances < number {
		n.failf("the file has %d instances, so none is number %d", instances, number)
		return nil, 0, n.err
	}
	in := &Instance{Units: []int{1}}
	work := 0
	for range number {
		in.Jobs = nil
		work = 0
		for range n.count() {
			minutes := n.next()
			early := n.next()
			late := n.next()
			in.Jobs = append(in.Jobs, singleTaskJob(minutes, 0, early, late))
			work += minutes
		}
	}
	if n.err != nil {
		return nil, 0, n.err
	}
	for j := range in.Jobs {
		in.Jobs[j].Due = commonDueDate(work)
	}
	best, err := commonDueDateBound(checkout, jobs, number)
	return in, best, err
}

// commonDueDateBound finds Biskup and Feldmann's upper bound. Their tables have a row "k = NUMBER" that ends with the bounds for h = 0.2, 0.4, 0.6 and 0.8.
func commonDueDateBound(checkout fs.FS, jobs, number int) (int, error) {
	const (
		file         = "common-due-date/README.txt"
		cellsFromEnd = 3
	)
	text, err := fs.ReadFile(checkout, file)
	if err != nil {
		return 0, err
	}
	_, table, _ := strings.Cut(string(text), fmt.Sprintf("n=%d ", jobs))
	for line := range strings.Lines(table) {
		if strings.HasPrefix(strings.TrimSpace(line), fmt.Sprintf("k = %d ", number)) {
			cells := strings.Fields(strings.NewReplacer(",", "", "*", "").Replace(line))
			return strconv.Atoi(cells[len(cells)-cellsFromEnd])
		}
	}
	return 0, fmt.Errorf("%s has no bound for instance %d of %d jobs", file, number, jobs)
}
