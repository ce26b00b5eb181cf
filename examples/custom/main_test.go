package main

import (
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/ams"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
	"github.com/nephrite-agents/nephrite/protocols"
)

func TestTheBinaryHasTheGreeter(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		greeter, err := w.Container("main").SpawnKind("host", "greeter", map[string]string{"greeting": "Welcome", "pause": "2s"})
		if err != nil {
			t.Fatal(err)
		}
		start := time.Now()
		got, err := protocols.Request[string, string]{}.Call(t.Context(), w.Probe("guest").Agent, greeter.ID(), "stranger")
		if got != "Welcome, stranger" || err != nil || time.Since(start) != 2*time.Second {
			t.Errorf("got %q, %v after %v", got, err, time.Since(start))
		}
	}, ams.Start, df.Start)
}

func TestBadSettingsNameThePluginAndTheField(t *testing.T) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		for field, values := range map[string]map[string]string{
			"greeting": {},
			"pause":    {"greeting": "Hello", "pause": "-1s"},
			"colour":   {"greeting": "Hello", "colour": "green"},
		} {
			_, err := w.Container("main").SpawnKind("host", "greeter", values)
			if err == nil || !strings.Contains(err.Error(), `"greeter"`) || !strings.Contains(err.Error(), field) {
				t.Errorf("%v: got %v", values, err)
			}
		}
	})
}
