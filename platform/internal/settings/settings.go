// Package settings fills a plugin's struct of settings from names and text values.
package settings

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Info is what users are told of a setting.
type Info struct {
	Name, Type, Default, Help string
	Required                  bool
}

// Field is a setting with its place in the struct.
type Field struct {
	Info
	index int
	parser
}

// parser reads one type of value.
type parser struct {
	typeName, example string
	parse             func(into reflect.Value, text string) error
}

// Describe lists the settings of a struct, whose values are their defaults.
func Describe[S any](defaults S) ([]Field, error) {
	value := reflect.ValueOf(defaults)
	if value.Kind() != reflect.Struct {
		return nil, fmt.Errorf("the settings must be a struct, not %T", defaults)
	}
	var fields []Field
	for i := range value.NumField() {
		f := value.Type().Field(i)
		name, flag, _ := strings.Cut(f.Tag.Get("setting"), ",")
		if !f.IsExported() || name == "-" {
			continue
		}
		p, ok := parserFor(f.Type)
		if !ok {
			return nil, fmt.Errorf("field %s has the type %s, which cannot be read from text", f.Name, f.Type)
		}
		info := Info{cmp.Or(name, hyphenate(f.Name)), p.typeName, show(value.Field(i)), f.Tag.Get("help"), flag == "required"}
		fields = append(fields, Field{info, i, p})
	}
	return fields, nil
}

// Fill returns the defaults with the given values in their place. Its error names every setting at fault.
func Fill[S any](defaults S, fields []Field, values map[string]string) (S, error) {
	target := reflect.ValueOf(&defaults).Elem()
	given := map[string]bool{}
	var faults []error
	for _, name := range slices.Sorted(maps.Keys(values)) {
		i := slices.IndexFunc(fields, func(f Field) bool { return strings.EqualFold(f.Name, name) })
		if i < 0 {
			faults = append(faults, unknown(name, fields))
			continue
		}
		f := fields[i]
		given[f.Name] = true
		// A fresh value, so that an unmarshaler cannot write into a default that agents share.
		fresh := reflect.New(target.Field(f.index).Type()).Elem()
		if err := f.parse(fresh, values[name]); err != nil {
			faults = append(faults, fmt.Errorf("setting %q: %q is not %s", f.Name, values[name], cmp.Or(f.example, "valid: "+err.Error())))
		}
		target.Field(f.index).Set(fresh)
	}
	for _, f := range fields {
		if f.Required && !given[f.Name] {
			faults = append(faults, fmt.Errorf("setting %q is required", f.Name))
		}
	}
	return defaults, errors.Join(faults...)
}

func unknown(name string, fields []Field) error {
	if len(fields) == 0 {
		return fmt.Errorf("there is no setting %q; the plugin has no settings", name)
	}
	var names []string
	for _, f := range fields {
		names = append(names, f.Name)
	}
	return fmt.Errorf("there is no setting %q; the settings are: %s", name, strings.Join(names, ", "))
}

func parserFor(t reflect.Type) (parser, bool) {
	zero := reflect.Zero(t)
	switch {
	case reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return parser{"text", "", func(v reflect.Value, text string) error {
			return v.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
		}}, true
	case t == reflect.TypeFor[time.Duration]():
		return parser{"duration", "a duration such as 90s or 1h30m", trimmed(time.ParseDuration, func(v reflect.Value, d time.Duration) { v.SetInt(int64(d)) })}, true
	case t.Kind() == reflect.String:
		return parser{"text", "", func(v reflect.Value, text string) error { v.SetString(text); return nil }}, true
	case t.Kind() == reflect.Bool:
		return parser{"boolean", "true or false", trimmed(strconv.ParseBool, reflect.Value.SetBool)}, true
	case zero.CanInt():
		parse := func(text string) (int64, error) { return strconv.ParseInt(text, 10, t.Bits()) }
		return parser{"integer", "a whole number within range", trimmed(parse, reflect.Value.SetInt)}, true
	case zero.CanUint():
		parse := func(text string) (uint64, error) { return strconv.ParseUint(text, 10, t.Bits()) }
		return parser{"integer", "a whole number from 0, within range", trimmed(parse, reflect.Value.SetUint)}, true
	case zero.CanFloat():
		return parser{"number", "a number such as 12.5", trimmed(finite(t.Bits()), reflect.Value.SetFloat)}, true
	case t.Kind() == reflect.Slice && t.Elem() == reflect.TypeFor[string]():
		return parser{"list", "", func(v reflect.Value, text string) error { v.Set(reflect.ValueOf(split(text))); return nil }}, true
	}
	return parser{}, false
}

func trimmed[T any](parse func(string) (T, error), set func(reflect.Value, T)) func(reflect.Value, string) error {
	return func(into reflect.Value, text string) error {
		value, err := parse(strings.TrimSpace(text))
		set(into, value)
		return err
	}
}

func finite(bits int) func(string) (float64, error) {
	return func(text string) (float64, error) {
		f, err := strconv.ParseFloat(text, bits)
		if math.IsNaN(f) || math.IsInf(f, 0) {
			return 0, strconv.ErrRange
		}
		return f, err
	}
}

func split(text string) []string {
	var items []string
	for item := range strings.SplitSeq(text, ",") {
		item = strings.TrimSpace(item)
		if item != "" {
			items = append(items, item)
		}
	}
	return items
}

func show(value reflect.Value) string {
	if value.IsZero() {
		return ""
	}
	switch v := value.Interface().(type) {
	case []string:
		return strings.Join(v, ",")
	case encoding.TextMarshaler:
		if text, err := v.MarshalText(); err == nil {
			return string(text)
		}
	}
	return fmt.Sprint(value)
}

// hyphenate turns MaxPrice into max-price, and BaseURLPath into base-url-path.
func hyphenate(name string) string {
	var out strings.Builder
	runes := []rune(name)
	for i, r := range runes {
		if i > 0 && unicode.IsUpper(r) && (!unicode.IsUpper(runes[i-1]) || i+1 < len(runes) && unicode.IsLower(runes[i+1])) {
			out.WriteByte('-')
		}
		out.WriteRune(unicode.ToLower(r))
	}
	return out.String()
}
