package model

import (
	"fmt"
	"slices"
	"time"

	"github.com/beevik/etree"

	"github.com/nephrite-agents/nephrite/agents/internal/spelling"
	"github.com/nephrite-agents/nephrite/agents/internal/textfile"
)

// merge makes old say what wanted says. What means the same already keeps its spelling and its place among the comments.
func (e *Editor) merge(old, wanted *etree.Element, indent string) *etree.Element {
	e.site.style.Zone = value(e.site, "zone", time.UTC, spelling.Zone)
	if zone, err := spelling.Zone(wanted.SelectAttrValue("zone", "")); err == nil {
		e.site.style.Zone = zone
	}
	e.mergeAttributes(old, wanted, schema[old.Tag].attributes)
	stale := old.ChildElements()
	var missing []*etree.Element
	for _, child := range wanted.ChildElements() {
		if i := slices.IndexFunc(stale, func(other *etree.Element) bool { return e.sameChild(other, child) }); i >= 0 {
			stale = slices.Delete(stale, i, i+1)
		} else {
			missing = append(missing, child)
		}
	}
	for _, child := range missing {
		if i := slices.IndexFunc(stale, func(other *etree.Element) bool { return other.Tag == child.Tag }); i >= 0 {
			e.mergeAttributes(stale[i], child, schema[child.Tag].attributes)
			stale = slices.Delete(stale, i, i+1)
			continue
		}
		if n := len(old.Child); n == 0 || !isSpace(old.Child[n-1]) {
			old.CreateText("\n" + indent)
		}
		old.InsertChildAt(len(old.Child)-1, etree.NewText("\n"+indent+indent))
		old.InsertChildAt(len(old.Child)-1, child)
	}
	for _, child := range stale {
		if i := child.Index(); i > 0 && isSpace(old.Child[i-1]) {
			old.RemoveChildAt(i - 1)
		}
		old.RemoveChild(child)
	}
	return old
}

func isSpace(token etree.Token) bool {
	text, ok := token.(*etree.CharData)
	return ok && textfile.Clean(text.Data) == ""
}

func (e *Editor) mergeAttributes(old, wanted *etree.Element, keys []string) {
	for _, key := range keys {
		switch attribute := wanted.SelectAttr(key); {
		case e.canonical(old, key) == e.canonical(wanted, key):
		case attribute == nil:
			old.RemoveAttr(key)
		default:
			old.CreateAttr(key, attribute.Value)
		}
	}
}

// sameChild overlooks the name of a shift or holiday, which is only a note.
func (e *Editor) sameChild(a, b *etree.Element) bool {
	return a.Tag == b.Tag && !slices.ContainsFunc(schema[a.Tag].attributes, func(key string) bool {
		return key != "name" && e.canonical(a, key) != e.canonical(b, key)
	})
}

// canonical gives equal text for two spellings of one value.
func (e *Editor) canonical(element *etree.Element, key string) string {
	text := textfile.Clean(element.SelectAttrValue(key, ""))
	var meant string
	var err error
	switch isTime := key == "from" || key == "to" || key == "date"; {
	case isTime && element.Tag == "changeover":
		return text
	case key == "quantity" && text == "":
		return "1"
	case slices.Contains([]string{"shipping", "setup", "per-unit", "time"}, key):
		meant, err = printed(spelling.Duration(text))
	case key == "price" || key == "cost":
		meant, err = printed(e.site.style.Number(text))
	case key == "quantity":
		meant, err = printed(e.site.style.Fraction(text))
	case key == "model":
		return modelPath(text)
	case key == "days":
		meant, err = printed(spelling.Weekdays(text))
	case isTime && element.Tag == "shift":
		meant, err = printed(spelling.Clock(text))
	case isTime:
		meant, err = printed(e.site.style.Time(text))
	default:
		return text
	}
	if err != nil {
		return text
	}
	return meant
}

func printed[T any](v T, err error) (string, error) { return fmt.Sprint(v), err }
