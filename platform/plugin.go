package platform

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/settings"
)

// Kind describes a registered kind of agent.
type Kind struct {
	Name     string    `json:"name"`
	Summary  string    `json:"summary"`
	Settings []Setting `json:"settings"`
	// Mobile says that agents of the kind can move and be cloned.
	Mobile bool `json:"mobile,omitempty"`
}

// Setting describes one of a kind's settings.
type Setting struct {
	Name     string `json:"name"`
	Type     string `json:"type"`
	Default  string `json:"default,omitempty"`
	Help     string `json:"help,omitempty"`
	Required bool   `json:"required,omitempty"`
}

type plugin struct {
	Kind
	build func(values map[string]string) (Behaviour, error)
}

var (
	pluginsMu sync.Mutex
	plugins   = map[string]plugin{}
)

// Register makes a kind of agent available to flags, site files and the admin
// API. Call it from an init function; it panics on a kind that is taken or on
// settings that it cannot read.
//
// S is a struct of settings, and defaults has the values of those left out:
//
//	type Settings struct {
//		Title string        `setting:"title,required" help:"the book to sell"`
//		Every time.Duration `help:"time between offers"`
//	}
//
// A setting's name is its tag, or else its field's name in lower case with
// hyphens. Fields may be strings, booleans, numbers, durations, slices of strings
// (written with commas between), or implement encoding.TextUnmarshaler.
// Build checks the settings and returns the agent's first behaviour. It must
// have no side effects, and its error should name the setting at fault. A restart
// runs the same behaviour again, so state that must start afresh belongs inside it.
func Register[S any](kind, summary string, defaults S, build func(S) (Behaviour, error)) {
	register(Kind{Name: kind, Summary: summary}, defaults, build)
}

// RegisterMobile is [Register] for a kind whose agents can move and be cloned; see [Agent.Move]. Such an
// agent keeps its state in [Agent.Store], from which its first behaviour reads it in each container.
func RegisterMobile[S any](kind, summary string, defaults S, build func(S) (Behaviour, error)) {
	register(Kind{Name: kind, Summary: summary, Mobile: true}, defaults, build)
}

func register[S any](described Kind, defaults S, build func(S) (Behaviour, error)) {
	kind := described.Name
	fields, err := settings.Describe(defaults)
	if err != nil {
		panic(fmt.Sprintf("platform.Register: plugin %q: %v", kind, err))
	}
	p := plugin{Kind: described}
	p.Settings = []Setting{}
	for _, f := range fields {
		p.Settings = append(p.Settings, Setting(f.Info))
	}
	p.build = func(values map[string]string) (_ Behaviour, err error) {
		defer func() {
			if value := recover(); value != nil {
				err = fmt.Errorf("panic: %v", value)
			}
		}()
		s, err := settings.Fill(defaults, fields, values)
		if err != nil {
			return nil, err
		}
		return build(s)
	}
	pluginsMu.Lock()
	defer pluginsMu.Unlock()
	if _, taken := plugins[kind]; taken || kind == "" || strings.ContainsAny(kind, ":,= \n") {
		panic(fmt.Sprintf("platform.Register: the kind %q is taken, or is not one word", kind))
	}
	plugins[kind] = p
}

// Kinds lists the registered kinds by name.
func Kinds() []Kind {
	pluginsMu.Lock()
	defer pluginsMu.Unlock()
	var kinds []Kind
	for _, p := range plugins {
		p.Settings = slices.Clone(p.Settings)
		kinds = append(kinds, p.Kind)
	}
	slices.SortFunc(kinds, func(a, b Kind) int { return cmp.Compare(a.Name, b.Name) })
	return kinds
}

// SpawnKind starts an agent of a registered kind. Unless [Restart] is among the
// options, it is restarted after a failure, at most five times a minute.
func (c *Container) SpawnKind(name, kind string, values map[string]string, opts ...Option) (*Agent, error) {
	first, ofKind, err := buildKind(name, kind, values)
	if err != nil {
		return nil, err
	}
	return c.Spawn(name, first, append(ofKind, opts...)...)
}

// buildKind returns an agent's first behaviour, and the options that its kind gives it.
func buildKind(name, kind string, values map[string]string) (Behaviour, []Option, error) {
	pluginsMu.Lock()
	p, known := plugins[kind]
	kinds := slices.Sorted(maps.Keys(plugins))
	pluginsMu.Unlock()
	if !known {
		return nil, nil, fmt.Errorf("agent %q: there is no plugin %q; this program has: %s", name, kind, strings.Join(kinds, ", "))
	}
	first, err := p.build(values)
	if err != nil {
		return nil, nil, fmt.Errorf("agent %q: plugin %q: %w", name, kind, err)
	}
	const restartsPerMinute = 5
	opts := []Option{OfKind(kind), Restart(restartsPerMinute, time.Minute)}
	if p.Mobile {
		opts = append(opts, func(o *options) { o.mobility = &mobileSpec{settings: maps.Clone(values)} })
	}
	return first, opts, nil
}
