package admin_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// schema is the part of JSON Schema that the description uses.
type schema struct {
	Ref               string `json:"$ref"`
	Type              json.RawMessage
	Enum              []string
	Required          []string
	Properties        map[string]*schema
	PatternProperties map[string]*schema
	Items             *schema
}

type operation struct {
	Responses map[string]struct {
		Content map[string]struct{ Schema *schema }
	}
}

type openAPI struct {
	Paths      map[string]map[string]operation
	Components struct{ Schemas map[string]*schema }
}

var described = sync.OnceValue(func() (api openAPI) {
	text, err := os.ReadFile("openapi.json")
	if err == nil {
		err = json.Unmarshal(text, &api)
	}
	if err != nil {
		panic(err)
	}
	return api
})

var pathVariable = regexp.MustCompile(`\{\w+\}`)

// checkAnswer fails the test unless the description allows an answer.
func checkAnswer(t *testing.T, method, path string, got reply) {
	t.Helper()
	api := described()
	media, _, _ := strings.Cut(got.header.Get("Content-Type"), ";")
	shape := &schema{Ref: "Problem"}
	if got.status < 300 {
		answer, ok := api.operation(method, path).Responses[strconv.Itoa(got.status)]
		content, listed := answer.Content[media]
		if !ok || !listed && got.body != "" {
			t.Errorf("%s %s: the answer %d %s is not described", method, path, got.status, media)
		}
		shape = content.Schema
	}
	if shape == nil {
		return
	}
	var value any
	if err := json.Unmarshal([]byte(got.body), &value); err != nil {
		t.Fatalf("%s %s: %v in %q", method, path, err, got.body)
	}
	for _, fault := range api.faults("answer", shape, value) {
		t.Errorf("%s %s: %s", method, path, fault)
	}
}

func (api openAPI) operation(method, path string) operation {
	for template, operations := range api.Paths {
		if regexp.MustCompile("^" + pathVariable.ReplaceAllString(template, "[^/]+") + `(\?.*)?$`).MatchString(path) {
			return operations[strings.ToLower(method)]
		}
	}
	return operation{}
}

func (api openAPI) faults(where string, s *schema, value any) (faults []string) {
	if s.Ref != "" {
		s = api.Components.Schemas[s.Ref[strings.LastIndex(s.Ref, "/")+1:]]
	}
	kinds := []string{"null"}
	switch v := value.(type) {
	case bool:
		kinds = []string{"boolean"}
	case float64:
		if kinds = []string{"number"}; v == math.Trunc(v) {
			kinds = append(kinds, "integer")
		}
	case string:
		if kinds = []string{"string"}; s.Enum != nil && !slices.Contains(s.Enum, v) {
			faults = append(faults, fmt.Sprintf("%s is %q", where, v))
		}
	case []any:
		kinds = []string{"array"}
		for i := 0; s.Items != nil && i < len(v); i++ {
			faults = append(faults, api.faults(where+"[]", s.Items, v[i])...)
		}
	case map[string]any:
		kinds, faults = []string{"object"}, api.memberFaults(where, s, v)
	}
	if !slices.ContainsFunc(kinds, func(kind string) bool { return strings.Contains(string(s.Type), kind) }) {
		faults = append(faults, fmt.Sprintf("%s is of type %s, not %s", where, kinds[0], s.Type))
	}
	return faults
}

func (api openAPI) memberFaults(where string, s *schema, object map[string]any) (faults []string) {
	for _, name := range s.Required {
		if _, ok := object[name]; !ok {
			faults = append(faults, where+" lacks "+name)
		}
	}
	for name, value := range object {
		member := s.Properties[name]
		for pattern, matching := range s.PatternProperties {
			if regexp.MustCompile(pattern).MatchString(name) {
				member = matching
			}
		}
		if member == nil {
			faults = append(faults, where+"."+name+" is not described")
			continue
		}
		faults = append(faults, api.faults(where+"."+name, member, value)...)
	}
	return faults
}
