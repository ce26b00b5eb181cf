// Package schedule states a site's scheduling problem as plain data, so that
// any method can solve it.
//
// A [Problem] has demands for parts, and the stock, sources, routes and
// resources that can meet them. A [Solution] has the jobs, purchases and
// deliveries that do. A [Solver] turns the one into the other. Whatever it
// returns is checked against the rules that these types describe.
//
// Times count periods from the start of the negotiation. Resources, parts,
// routes, sources and demands refer to one another by their index in the problem.
package schedule
