//go:build race

package agents_test

// The race detector makes each negotiation ten times as dear.
const simulatedByDefault = 40
