package command

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
)

// agentSpec is an agent that a flag asks for.
type agentSpec struct {
	name, kind string
	settings   map[string]string
}

// parseAgentSpec reads NAME:KIND,setting=value,... A part with no = continues the value before it, so values may hold commas.
func parseAgentSpec(text string) (agentSpec, error) {
	parts := strings.Split(text, ",")
	name, kind, _ := strings.Cut(parts[0], ":")
	spec := agentSpec{strings.TrimSpace(name), strings.TrimSpace(kind), map[string]string{}}
	if spec.name == "" || spec.kind == "" {
		return spec, fmt.Errorf("--agent %q is not NAME:KIND, such as mirror:echo", text)
	}
	last := ""
	for _, part := range parts[1:] {
		setting, value, named := strings.Cut(part, "=")
		switch {
		case named:
			last = strings.TrimSpace(setting)
			if _, twice := spec.settings[last]; twice {
				return spec, fmt.Errorf("--agent %q sets %s twice", text, last)
			}
			spec.settings[last] = value
		case last != "":
			spec.settings[last] += "," + part
		default:
			return spec, fmt.Errorf("--agent %q: expected setting=value, found %q", text, part)
		}
	}
	return spec, nil
}

// parsePartner reads PLATFORM=URL as the id of that platform's DF.
func parsePartner(text string) (acl.AID, error) {
	name, address, _ := strings.Cut(text, "=")
	name, address = strings.TrimSpace(name), strings.TrimSpace(address)
	u, err := url.Parse(address)
	if name == "" || err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return acl.AID{}, fmt.Errorf("--federate %q is not PLATFORM=URL, such as partner=http://127.0.0.1:7779/acc", text)
	}
	if !strings.Contains(name, "@") {
		name = "df@" + name
	}
	if u.Path == "" {
		address += "/acc"
	}
	return acl.AID{Name: name, Addresses: []string{address}}, nil
}

func parseEach[T any](texts []string, parse func(string) (T, error)) ([]T, error) {
	values := make([]T, len(texts))
	for i, text := range texts {
		var err error
		if values[i], err = parse(text); err != nil {
			return nil, err
		}
	}
	return values, nil
}
