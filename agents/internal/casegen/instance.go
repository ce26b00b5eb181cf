package casegen

import (
	"fmt"
	"io/fs"
	"strconv"
	"strings"
	"time"
)

// Instance is a problem of the scheduling literature, in whole minutes from a common start.
// One order that is due at the start, at a penalty of 1 a minute, stands for the makespan.
type Instance struct {
	Units       []int     `json:"units"`                 // of each resource
	Changeovers [][][]int `json:"changeovers,omitempty"` // minutes by resource, family before and family after
	Jobs        []Job     `json:"jobs"`
}

// Job is an order for one unit.
type Job struct {
	Due   int    `json:"due"`
	Early int    `json:"early"`
	Late  int    `json:"late"`
	Tasks []Task `json:"tasks"`
}

// Task is a step of a job, done in one of its modes.
type Task struct {
	After  []int  `json:"after,omitempty"` // earlier tasks of the job
	Family int    `json:"family"`
	Modes  []Mode `json:"modes"`
}

// Mode is one way to do a task.
type Mode struct {
	Minutes int    `json:"minutes"`
	Needs   []Need `json:"needs,omitempty"`
}

// Need is some units of a resource, held for a whole task.
type Need struct {
	Resource int `json:"resource"`
	Units    int `json:"units"`
}

// newMakespanShop returns an instance of single machines, whose one job will hold all tasks.
func newMakespanShop(machines int) *Instance {
	in := &Instance{Jobs: []Job{{Late: 1}}}
	for range machines {
		in.Units = append(in.Units, 1)
	}
	return in
}

// addChain adds tasks that follow one another to the first job.
func (in *Instance) addChain(family int, chain [][]Mode) {
	job := &in.Jobs[0]
	for k, modes := range chain {
		task := Task{Family: family, Modes: modes}
		if k > 0 {
			task.After = []int{len(job.Tasks) - 1}
		}
		job.Tasks = append(job.Tasks, task)
	}
}

func onMachine(machine, minutes int) Mode {
	return Mode{Minutes: minutes, Needs: []Need{{Resource: machine, Units: 1}}}
}

func singleTaskJob(minutes, due, early, late int) Job {
	return Job{Due: due, Early: early, Late: late, Tasks: []Task{{Modes: []Mode{onMachine(0, minutes)}}}}
}

// Files returns the instance as the tables that a planner would write.
func (in *Instance) Files() fs.FS {
	t := tables{
		"orders":         {{"id", "product", "quantity", "due", "early", "late", "start", "period"}},
		"shop/resources": {{"resource", "units"}},
		"shop/routings":  {{"product", "step", "after", "resources", "per unit", "family"}},
	}
	for r, units := range in.Units {
		t.add("shop/resources", resourceName(r), strconv.Itoa(units))
	}
	for j, job := range in.Jobs {
		product := fmt.Sprint("job-", j+1)
		due := mondayMorning.Add(time.Duration(job.Due) * time.Minute)
		t.add("orders", fmt.Sprint("O", j+1), product, "1", due.Format(time.RFC3339),
			strconv.Itoa(job.Early), strconv.Itoa(job.Late), mondayMorning.Format(time.RFC3339), "1m")
		for k, task := range job.Tasks {
			for _, mode := range task.Modes {
				t.add("shop/routings", product, stepName(k), task.afterCell(), mode.resourcesCell(), minutesCell(mode.Minutes), familyName(task.Family))
			}
		}
	}
	if in.Changeovers != nil {
		t.add("shop/changeovers", "resource", "from", "to", "time")
	}
	for r, matrix := range in.Changeovers {
		t.addChangeovers("shop", resourceName(r), matrix)
	}
	return t.files()
}

func (t Task) afterCell() string {
	if len(t.After) == 0 {
		return "start"
	}
	var steps []string
	for _, k := range t.After {
		steps = append(steps, stepName(k))
	}
	return strings.Join(steps, " + ")
}

func (m Mode) resourcesCell() string {
	var needs []string
	for _, need := range m.Needs {
		needs = append(needs, fmt.Sprintf("%s*%d", resourceName(need.Resource), need.Units))
	}
	return strings.Join(needs, " + ")
}

func resourceName(r int) string { return fmt.Sprint("M", r) }

func stepName(k int) string { return fmt.Sprint("s", k) }
