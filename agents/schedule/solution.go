package schedule

// Solution says how the demands of a [Problem] are met. A demand is delivered
// whole or left out. Each job and purchase is charged to one demand, and what
// that demand does not use of it may serve others.
type Solution struct {
	Jobs       []Job
	Purchases  []Purchase
	Deliveries []Delivery
	Report     Report
}

// Job is a quantity that takes one route.
type Job struct {
	Demand   int
	Route    int
	Quantity int
	Scrap    int // of a frozen job: so many of its last units never arrive
	Runs     []Run
}

// Run is a number of a job's units that go through a step together. It takes
// its inputs at its start, and yields at its end.
type Run struct {
	Step, Mode int
	Resources  []int // one for each of the mode's needs
	Start, End int
	Quantity   int
}

// Purchase is a quantity bought from a source.
type Purchase struct {
	Demand   int
	Source   int
	Quantity float64
	Arrives  int
}

// Delivery is a number of a demand's units that leave together.
type Delivery struct {
	Demand   int
	At       int
	Quantity int
}

// Report is what a solver says of its search. It may be left empty.
type Report struct {
	Method     string
	Bound      float64 // no solution has a lower penalty plus cost
	Iterations int
	History    []Progress
}

// Progress is the state of a search after one of its iterations.
type Progress struct {
	Iteration   int
	Bound, Best float64
}
