package textfile

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Clean removes the differences that nobody sees in an editor: space at the
// ends, non-breaking and zero-width spaces, and decomposed accents.
func Clean(s string) string {
	s = strings.Map(func(r rune) rune {
		switch r {
		case '\u00a0', '\u202f', '\u2009':
			return ' '
		case '\u200b', '\ufeff', '\u200e', '\u200f':
			return -1
		}
		return r
	}, s)
	return norm.NFC.String(strings.TrimSpace(s))
}

// OneLine is Clean, and also joins the lines of a label that an editor has wrapped.
func OneLine(s string) string { return strings.Join(strings.Fields(Clean(s)), " ") }

// Printable spells out the characters that would steer a terminal.
func Printable(s string) string {
	const beforeBidi = 0x600 // no character of the last three classes is below it
	steers := func(r rune) bool {
		return unicode.IsControl(r) || r == unicode.ReplacementChar || r > beforeBidi && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
	}
	if !strings.ContainsFunc(s, steers) {
		return s
	}
	var b strings.Builder
	for _, r := range s {
		if steers(r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// Shorten makes a user's text fit in a message.
func Shorten(s string) string {
	const most = 80
	count := 0
	for i := range s {
		count++
		if count > most {
			return Printable(s[:i]) + "..."
		}
	}
	return Printable(s)
}

// Quote is Shorten between quotation marks.
func Quote(s string) string { return `"` + Shorten(s) + `"` }

// List joins the first few items as a sentence does.
func List(items []string) string {
	const most = 8
	switch n := len(items); {
	case n > most:
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most-1], ", "), n-most+1)
	case n > 1:
		return strings.Join(items[:n-1], ", ") + " and " + items[n-1]
	}
	return strings.Join(items, "")
}

// Count writes a number with its noun, such as "1 unit" or "2 activities".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	if stem, ok := strings.CutSuffix(noun, "ty"); ok {
		noun = stem + "tie"
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Nearest returns the known word that word is probably a slip for, or "".
func Nearest(word string, known []string) string {
	typed := []rune(strings.ToLower(word))
	best := ""
	least := min(max(len(typed)/3, 1), 3) + 1
	for _, k := range known {
		candidate := []rune(strings.ToLower(k))
		if len(typed) > 100 || len(candidate) > len(typed)+least || len(typed) > len(candidate)+least {
			continue
		}
		if d := editDistance(typed, candidate); d < least {
			best = k
			least = d
		}
	}
	return best
}

// Suggest ends a message with the word that was probably meant, if there is one.
func Suggest(word string, known []string) string {
	if near := Nearest(word, known); near != "" {
		return "; did you mean " + Quote(near) + "?"
	}
	return ""
}

// editDistance counts the letters to add, drop, change or swap to get from a to b. That is the optimal
// string alignment distance, by dynamic programming (Wagner and Fischer, 1974) with three rows kept.
func editDistance(a, b []rune) int {
	older := make([]int, len(b)+1)
	old := make([]int, len(b)+1)
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			change := old[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
