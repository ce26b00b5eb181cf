package ontology_test

import (
	"flag"

	_ "pgregory.net/rapid" // defines the flag
)

// The property tests have a fixed seed. Pass -rapid.seed=0 for a random one.
func init() { _ = flag.Set("rapid.seed", "1") }
