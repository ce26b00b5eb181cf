package interop

import (
	"context"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/conformance/internal/jade"
)

func TestMain(m *testing.M) {
	if jade.Jar() != "" {
		if err := jade.Isolate(); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
	}
	os.Exit(m.Run())
}

// The add-ons for the two optional representations.
const codecs = "jamr.jadeacl.xml.XMLACLCodec;cascom.fipa.acl.BitEffACLCodec"

// startJADE starts the platform "jade" with the agents of testdata, and returns a context that bounds the test.
func startJADE(t *testing.T, options ...string) (context.Context, *jade.JVM) {
	t.Helper()
	return startPlatform(t, "testdata/agents", jade.Config{Options: options, Agents: []string{"echo:Echo", "driver:Driver", "cheap:Bidder(5)", "dear:Bidder(9)"}})
}

// startPlatform is startJADE with the agents of any folder.
func startPlatform(t *testing.T, sources string, config jade.Config) (context.Context, *jade.JVM) {
	t.Helper()
	if jade.Jar() == "" {
		t.Skip("set JADE_JAR to test against a live JADE")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute)
	t.Cleanup(cancel)
	config.Platform, config.Dir = "jade", t.TempDir()
	if err := jade.Compile(ctx, os.DirFS(sources), config.Dir); err != nil {
		t.Fatal(err)
	}
	j, err := jade.Start(ctx, config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if j.Close(); t.Failed() {
			t.Log("JADE's output:\n" + j.Output())
		}
	})
	return ctx, j
}

// withCodecs returns the option that loads the add-ons, if the jar has them.
func withCodecs(t *testing.T) []string {
	t.Helper()
	if jade.Jar() == "" || jade.Compile(t.Context(), os.DirFS("testdata/addons"), t.TempDir()) != nil {
		return nil
	}
	return []string{"-aclcodecs", codecs}
}
