package compatibility

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// description is the part of an OpenAPI document that programs rely on.
type description struct {
	Paths      map[string]map[string]operation
	Components struct {
		Schemas    map[string]*schema
		Parameters map[string]parameter
	}
}

type operation struct {
	Parameters  []parameter
	RequestBody body
	Responses   map[string]body
}

type parameter struct {
	Ref      string `json:"$ref"`
	Name, In string
	Required bool
	Schema   *schema
}

type body struct {
	Content map[string]struct{ Schema *schema }
}

type schema struct {
	Ref        string `json:"$ref"`
	Type       json.RawMessage
	Enum       []string
	Required   []string
	Properties map[string]*schema
	Items      *schema
	AllOf      []*schema
}

func readDescription(t *testing.T, r release) *description {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(r.source, "internal", "admin", "openapi.json"))
	must(t, err)
	d := &description{}
	must(t, json.Unmarshal(data, d))
	return d
}

// resolve follows a reference, and merges the parts of an allOf.
func (d *description) resolve(s *schema) schema {
	if s == nil {
		return schema{}
	}
	if s.Ref != "" {
		return d.resolve(d.Components.Schemas[strings.TrimPrefix(s.Ref, "#/components/schemas/")])
	}
	whole := *s
	whole.Properties = map[string]*schema{}
	maps.Copy(whole.Properties, s.Properties)
	for _, part := range s.AllOf {
		resolved := d.resolve(part)
		whole.Type = resolved.Type
		whole.Required = slices.Concat(whole.Required, resolved.Required)
		maps.Copy(whole.Properties, resolved.Properties)
	}
	return whole
}

func (d *description) parameters(o operation) map[string]parameter {
	byName := map[string]parameter{}
	for _, p := range o.Parameters {
		if p.Ref != "" {
			p = d.Components.Parameters[strings.TrimPrefix(p.Ref, "#/components/parameters/")]
		}
		byName[p.In+" parameter "+p.Name] = p
	}
	return byName
}

// comparison reports what today's description takes back from the released one.
type comparison struct {
	t               *testing.T
	released, today *description
	// entered holds the references that are being compared, since a schema can contain itself.
	entered map[string]bool
}

type direction int

const (
	request direction = iota
	response
)

func (c comparison) operations(where string, was, is operation) {
	oldParameters, newParameters := c.released.parameters(was), c.today.parameters(is)
	for name, old := range oldParameters {
		c.schemas(where+" "+name, request, old.Schema, newParameters[name].Schema)
	}
	for name, p := range newParameters {
		if p.Required && !oldParameters[name].Required {
			c.t.Errorf("%s now requires the %s", where, name)
		}
	}
	c.bodies(where+" request", request, was.RequestBody, is.RequestBody)
	for status, old := range was.Responses {
		if _, kept := is.Responses[status]; !kept {
			c.t.Errorf("%s no longer answers %s", where, status)
		}
		c.bodies(where+" "+status, response, old, is.Responses[status])
	}
}

func (c comparison) bodies(where string, way direction, was, is body) {
	for mediaType, old := range was.Content {
		if _, kept := is.Content[mediaType]; !kept {
			c.t.Errorf("%s is no longer %s", where, mediaType)
		}
		c.schemas(where, way, old.Schema, is.Content[mediaType].Schema)
	}
}

func (c comparison) schemas(where string, way direction, oldSchema, newSchema *schema) {
	if oldSchema == nil {
		return
	}
	if newSchema == nil {
		c.t.Errorf("%s is gone", where)
		return
	}
	if ref := oldSchema.Ref; ref != "" {
		if c.entered[ref] {
			return
		}
		c.entered[ref] = true
		defer delete(c.entered, ref)
	}
	was, is := c.released.resolve(oldSchema), c.today.resolve(newSchema)
	if string(was.Type) != string(is.Type) {
		c.t.Errorf("%s was of type %s, and is of type %s", where, was.Type, is.Type)
	}
	if lost := without(was.Enum, is.Enum); is.Enum != nil && lost != nil {
		c.t.Errorf("%s has lost the values %q", where, lost)
	}
	if added := without(is.Required, was.Required); way == request && added != nil {
		c.t.Errorf("%s now requires %q", where, added)
	}
	if optional := without(was.Required, is.Required); way == response && optional != nil {
		c.t.Errorf("%s may now lack %q", where, optional)
	}
	c.schemas(where+"[]", way, was.Items, is.Items)
	for key, old := range was.Properties {
		c.schemas(where+"."+key, way, old, is.Properties[key])
	}
}

func without(all, unwanted []string) (rest []string) {
	for _, s := range all {
		if !slices.Contains(unwanted, s) {
			rest = append(rest, s)
		}
	}
	return rest
}

// The tests of package admin hold the description to the server's routes and answers.
func TestRoutesAndKeysOfFirstReleaseRemain(t *testing.T) {
	t.Parallel()
	c := comparison{t: t, released: readDescription(t, firstRelease(t)), today: readDescription(t, today), entered: map[string]bool{}}
	if len(c.released.Paths) == 0 {
		t.Fatal("the first release describes no routes")
	}
	for path, methods := range c.released.Paths {
		for method, was := range methods {
			where := strings.ToUpper(method) + " " + path
			is, kept := c.today.Paths[path][method]
			if !kept {
				t.Errorf("%s is gone", where)
				continue
			}
			c.operations(where, was, is)
		}
	}
}

func TestMetricsOfFirstReleaseRemain(t *testing.T) {
	t.Parallel()
	first := firstRelease(t)
	declared := func(r release) (types []string) {
		s := netSite(r, first, "wheel-shop")
		s.start(t)
		for line := range strings.Lines(string(s.get(t, "/metrics"))) {
			if strings.HasPrefix(line, "# TYPE nephrite_") {
				types = append(types, line)
			}
		}
		return types
	}
	released := declared(first)
	if lost := without(released, declared(today)); released == nil || lost != nil {
		t.Errorf("of %d metrics, these are gone: %q", len(released), lost)
	}
}
