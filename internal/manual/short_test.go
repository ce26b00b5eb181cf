//go:build unix

package manual

import (
	"regexp"
	"strings"
)

// shortForms cut the long tests and benchmarks down to a second or two.
var shortForms = []struct{ long, short string }{
	{`-negotiations \d+`, "-negotiations 20"},
	{`-days \d+`, "-days 1"},
	{`-kills \d+`, "-kills 1"},
	{`-history \d+`, "-history 10"},
	{`-benchtime \w+`, "-benchtime 1x"},
	{`-containers \d+`, "-containers 3"},
	{`-rest \w+`, "-rest 100ms"},
	{`-soak \w+`, "-soak 300ms"},
	{`^JADE_JAR=\S+ (go run ./conformance/bench .*)`, "$1 -only '^local1$$' -warmup 10ms -window 20ms"},
	{`^go run ./agents/internal/experiments[^#]*`, "$0 -only plants -plants 20 -nephrite $$GOBIN/nephrite "},
}

func shorten(command string) string {
	if !strings.Contains(command, "go test ") && !strings.Contains(command, "go run ") {
		return command
	}
	for _, form := range shortForms {
		command = regexp.MustCompile(form.long).ReplaceAllString(command, form.short)
	}
	return command
}
