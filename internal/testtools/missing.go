// Package testtools is for the tests that need more than Go.
package testtools

import (
	"os"
	"testing"
)

// Missing skips a test and says what to install. Under .ci/run, which installs everything, it fails the test.
func Missing(t *testing.T, install string) {
	t.Helper()
	if os.Getenv("ALL_TEST_TOOLS") != "" {
		t.Fatal("this test needs", install)
	}
	t.Skip("this test needs", install)
}
