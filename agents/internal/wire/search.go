package wire

import "github.com/nephrite-agents/nephrite/agents/plan"

// Search is an optimizer's report without its network, which would show a net.
type Search struct {
	Site       string       `xml:"site,attr"`
	Method     string       `xml:"method,attr"`
	Bound      float64      `xml:"bound,attr"`
	Best       float64      `xml:"best,attr"`
	Iterations int          `xml:"iterations,attr"`
	Optimal    bool         `xml:"optimal,attr"`
	Workflows  []string     `xml:"workflow"`
	History    []SearchStep `xml:"step"`
}

// SearchStep is the state of a search after one of its iterations.
type SearchStep struct {
	Iteration int     `xml:"n,attr"`
	Bound     float64 `xml:"bound,attr"`
	Best      float64 `xml:"best,attr"`
}

// SearchOf returns what a customer may see of a report.
func SearchOf(r plan.Report) Search {
	s := Search{Site: r.Site, Method: r.Method, Bound: r.Bound, Best: r.Best, Iterations: r.Iterations, Optimal: r.Optimal, Workflows: r.Workflows}
	for _, step := range r.History {
		s.History = append(s.History, SearchStep(step))
	}
	return s
}

// Report returns the search as a plan shows it.
func (s Search) Report() plan.Report {
	r := plan.Report{Site: s.Site, Method: s.Method, Bound: Finite(s.Bound), Best: Finite(s.Best), Iterations: s.Iterations, Optimal: s.Optimal, Workflows: s.Workflows}
	for _, step := range s.History {
		r.History = append(r.History, plan.Step{Iteration: step.Iteration, Bound: Finite(step.Bound), Best: Finite(step.Best)})
	}
	return r
}
