package wire

// Breach is a contract that edited files would break, as an agent tells its site.
type Breach struct {
	Order  string
	Reason string // follows the agent's name
}
