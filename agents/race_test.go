//go:build race

package agents_test

// The race detector makes each negotiation ten times as dear, so the tests do fewer.
const (
	racing             = true
	simulatedByDefault = 30
)
