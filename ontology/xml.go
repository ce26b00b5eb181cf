package ontology

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/ianaindex"

	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// xmlList gives a slice the one root that a document needs.
type xmlList[T any] struct {
	XMLName struct{} `xml:"sequence"`
	Items   T        `xml:"item"`
}

func needsRoot[T any]() bool {
	t := reflect.TypeFor[T]()
	return t.Kind() == reflect.Slice && !reflect.PointerTo(t).Implements(reflect.TypeFor[xml.Unmarshaler]())
}

func encodeXML[T any](v T) (string, error) {
	var b strings.Builder
	encoder := xml.NewEncoder(&b)
	var err error
	switch t := reflect.TypeFor[T](); {
	case needsRoot[T]():
		err = encoder.Encode(xmlList[T]{Items: v})
	case t.Kind() == reflect.Struct && t.Name() == "":
		if _, named := t.FieldByName("XMLName"); !named {
			err = encoder.EncodeElement(&v, xml.StartElement{Name: xml.Name{Local: "value"}})
			break
		}
		fallthrough
	default:
		err = encoder.Encode(&v)
	}
	if err == nil && losesText(b.String(), v) {
		err = errors.New("the value has a control character or bytes that are not UTF-8, which XML cannot carry")
	}
	return b.String(), err
}

// losesText reports whether encoding/xml put U+FFFD in place of something else.
// JSON tells how many the value had to begin with, since it escapes those that it adds.
func losesText[T any](document string, v T) bool {
	written := strings.Count(document, "\ufffd")
	if written == 0 {
		return false
	}
	data, _ := json.Marshal(v) // without JSON, none counts as the value's own
	return written > strings.Count(string(data), "\ufffd")
}

func decodeXML[T any](content string) (T, error) {
	var list xmlList[T]
	if err := checkXML(content); err != nil {
		return list.Items, err
	}
	var err error
	if needsRoot[T]() {
		err = xmlDecoder(content).Decode(&list)
	} else {
		err = xmlDecoder(content).Decode(&list.Items)
	}
	return list.Items, err
}

// xmlDecoder never expands or fetches an entity: encoding/xml knows only the five predefined ones.
func xmlDecoder(content string) *xml.Decoder {
	d := xml.NewDecoder(strings.NewReader(content))
	d.CharsetReader = func(charset string, input io.Reader) (io.Reader, error) {
		if utf8.ValidString(content) {
			return input, nil // the transport has decoded it already
		}
		encoding, err := ianaindex.IANA.Encoding(charset)
		if err != nil || encoding == nil {
			return nil, errors.New("unknown character set")
		}
		return encoding.NewDecoder().Reader(input), nil
	}
	return d
}

// checkXML refuses what Decode would let through: deep nesting, and anything but one root.
func checkXML(content string) error {
	d := xmlDecoder(content)
	depth := 0
	roots := 0
	for {
		token, err := d.RawToken()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		switch token.(type) {
		case xml.StartElement:
			if depth == 0 {
				roots++
			}
			depth++
			if depth > sl.MaxDepth {
				return errTooDeep
			}
		case xml.EndElement:
			depth--
		}
	}
	if roots != 1 {
		return fmt.Errorf("expected one XML root element, found %d", roots)
	}
	return nil
}
