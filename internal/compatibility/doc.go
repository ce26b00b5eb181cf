// Package compatibility has only tests. They build the first release from the
// repository's history, and run it beside today's code.
package compatibility
