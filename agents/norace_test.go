//go:build !race

package agents_test

const simulatedByDefault = 200
