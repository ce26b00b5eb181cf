//go:build !race

package agents_test

const (
	racing             = false
	simulatedByDefault = 80
)
