package plan

import "time"

// Network pictures one workflow's time-expanded network with the flow of a plan
// on it. A node is a row, which is a place between runs, in a column of time.
// Long plans have several periods to a column and large nets are cut short, so
// that the picture stays small.
type Network struct {
	Workflow      string    `json:"workflow"`
	Start         time.Time `json:"start"` // of column 0
	ColumnSeconds float64   `json:"column_seconds"`
	Columns       int       `json:"columns"`
	Rows          []string  `json:"rows"`
	Arcs          []Arc     `json:"arcs"` // only those that carry units
}

// Arc carries units from one node to another: through a run if the rows differ, else in waiting.
type Arc struct {
	FromRow    int    `json:"from_row"`
	FromColumn int    `json:"from_column"`
	ToRow      int    `json:"to_row"`
	ToColumn   int    `json:"to_column"`
	Flow       int    `json:"flow"`
	Resource   string `json:"resource,omitempty"`
}
