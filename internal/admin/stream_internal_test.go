package admin

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http/httptest"
	"strings"
	"testing"
	"unicode/utf8"
)

func FuzzEvents(f *testing.F) {
	f.Add("two\n\nevent: lines\r\n")
	f.Fuzz(func(t *testing.T, text string) {
		_, _, _ = nextEvent(bufio.NewReader(strings.NewReader(text)))

		wire := httptest.NewRecorder()
		emit(openStream(wire), "note", text)
		events := bufio.NewReader(wire.Body)
		name, data, err := nextEvent(events)
		var got string
		if err != nil || name != "note" || json.Unmarshal(data, &got) != nil || utf8.ValidString(text) && got != text {
			t.Errorf("%q came back as the %s event %q, %v", text, name, data, err)
		}
		if rest, _ := io.ReadAll(events); len(rest) > 0 {
			t.Errorf("%q left %q", text, rest)
		}
	})
}
