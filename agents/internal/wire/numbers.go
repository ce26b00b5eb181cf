package wire

import (
	"fmt"
	"strconv"
	"strings"
)

// Numbers is a list whose text has blanks between them, which takes less room and time than an element for each.
type Numbers []int

// MarshalText implements [encoding.TextMarshaler].
func (n Numbers) MarshalText() ([]byte, error) {
	var text []byte
	for i, number := range n {
		if i > 0 {
			text = append(text, ' ')
		}
		text = strconv.AppendInt(text, int64(number), 10)
	}
	return text, nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (n *Numbers) UnmarshalText(text []byte) error {
	*n = nil
	for field := range strings.FieldsSeq(string(text)) {
		number, err := strconv.Atoi(field)
		if err != nil {
			return fmt.Errorf("%.20q is no whole number", field)
		}
		*n = append(*n, number)
	}
	return nil
}
