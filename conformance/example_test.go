package conformance_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/nephrite-agents/nephrite/conformance"
)

func ExampleRun() {
	// Set Target and Platform to test a platform of your own.
	report, err := conformance.Run(context.Background(), conformance.Config{Only: []string{"61-13"}, Timeout: time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range report.Results {
		fmt.Println(r.Outcome, r.Standard, r.Section, r.Title)
	}
	// Output: pass SC00061 2.5.3 puts reply-with into in-reply-to
}
