package search

// Without returns a solver that never uses one method.
func Without(method string) Solver { return Solver{without: method} }
