// Package textfile reads text and XML as people and their programs save them,
// and words what is wrong with it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxBytes is the size of the largest file.
const MaxBytes = 16 << 20

// ErrTooLarge is returned for a file above MaxBytes.
var ErrTooLarge = fmt.Errorf("the file is larger than the limit of %d MiB", MaxBytes>>20)

// ReadAll reads to the end, but not past MaxBytes.
func ReadAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	if len(data) > MaxBytes {
		return nil, ErrTooLarge
	}
	return data, err
}

// Text is a decoded file.
type Text struct {
	Content string // UTF-8, with every line end as "\n"
	CRLF    bool   // the file had Windows line ends
	// GuessedLine is the first line that is not UTF-8, in a file that was read
	// as Windows-1252 because it does not say what it is. Otherwise it is 0.
	GuessedLine int
}

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']`)

// Decode finds a file's encoding by its byte-order mark, its bytes or its XML declaration.
func Decode(data []byte) (Text, error) {
	var text Text
	switch {
	case len(data) > MaxBytes:
		return text, ErrTooLarge
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return text, errors.New("this is a workbook or an archive, not a text file; from a spreadsheet, save as CSV")
	}
	enc := wideEncoding(data)
	if enc == nil {
		data = bytes.TrimPrefix(data, []byte("\ufeff"))
		var err error
		enc, text.GuessedLine, err = narrowEncoding(data)
		if err != nil {
			return text, err
		}
	}
	if enc != nil {
		var err error
		data, err = enc.NewDecoder().Bytes(data)
		if err != nil {
			return text, fmt.Errorf("the text cannot be decoded: %w", err)
		}
	}
	content := strings.TrimRight(strings.TrimLeft(string(data), "\ufeff"), "\x00\x1a")
	if before, _, found := strings.Cut(content, "\x00"); found {
		return text, &Error{strings.Count(before, "\n") + 1, "there is a zero byte; the file is damaged, or is not text"}
	}
	if strings.ContainsRune(content, '\r') {
		text.CRLF = strings.Contains(content, "\r\n")
		content = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(content)
	}
	text.Content = content
	return text, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by the mark, or by the zero bytes of a first ASCII character.
func wideEncoding(b []byte) encoding.Encoding {
	const utf32Bytes = 4
	switch {
	case len(b) < 2:
		return nil
	case len(b) >= utf32Bytes && b[0] == 0 && b[1] == 0:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case len(b) >= utf32Bytes && b[2] == 0 && b[3] == 0:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(b, []byte("\xff\xfe")), b[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(b, []byte("\xfe\xff")), b[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// narrowEncoding returns nil for UTF-8. Editors change the encoding and leave
// the declaration, and legacy text is hardly ever valid UTF-8, so the bytes come first.
func narrowEncoding(data []byte) (enc encoding.Encoding, guessedLine int, err error) {
	const searched = 1024 // bytes, within which the declaration stands
	label := ""
	if m := declaredEncoding.FindSubmatch(data[:min(len(data), searched)]); m != nil {
		label = strings.ToLower(string(m[1]))
	}
	if utf8.Valid(data) && !strings.HasPrefix(label, "iso-2022") {
		return nil, 0, nil
	}
	if label != "" && !strings.HasPrefix(label, "utf") {
		enc, err = htmlindex.Get(label)
		if err != nil {
			enc, _ = ianaindex.IANA.Encoding(label)
		}
		if enc == nil {
			return nil, 0, fmt.Errorf("the encoding %s is unknown; save the file as UTF-8", Quote(label))
		}
		return enc, 0, nil
	}
	for line := range bytes.Lines(data) {
		guessedLine++
		if !utf8.Valid(line) {
			break
		}
	}
	if !looksWestern(data) {
		return nil, 0, &Error{guessedLine, "this is not UTF-8, and the encoding cannot be told; save the file as UTF-8"}
	}
	return charmap.Windows1252, guessedLine, nil
}

// looksWestern is false for UTF-8 with a stray byte, and for scripts in which whole words lie above ASCII.
func looksWestern(data []byte) bool {
	const (
		wordLength    = 4    // bytes above ASCII in a row, which no Western word has
		lastLatinLead = 0xc5 // the last first byte of a common Latin letter in UTF-8
	)
	high := 0
	for i, b := range data {
		high++
		if b < utf8.RuneSelf {
			high = 0
		} else if _, size := utf8.DecodeRune(data[i:]); high >= wordLength || size > 1 && (b <= lastLatinLead || size > 2) {
			return false
		}
	}
	return true
}
