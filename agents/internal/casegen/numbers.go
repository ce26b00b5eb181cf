package casegen

import (
	"fmt"
	"io/fs"
	"strconv"
	"strings"
)

// numbers reads a file of whole numbers with white space between. After a fault it yields zeros, and keeps the fault.
type numbers struct {
	file  string
	words []string
	read  int
	err   error
}

func readNumbers(fsys fs.FS, file string) *numbers {
	text, err := fs.ReadFile(fsys, file)
	return &numbers{file: file, words: strings.Fields(string(text)), err: err}
}

func (n *numbers) next() int {
	if n.err != nil {
		return 0
	}
	if n.read == len(n.words) {
		n.err = fmt.Errorf("%s ends after %d numbers, and more are needed", n.file, n.read)
		return 0
	}
	word := n.words[n.read]
	n.read++
	value, err := strconv.Atoi(word)
	if err != nil || value < 0 {
		n.failf("%q is not a whole number of 0 or more", word)
		return 0
	}
	return value
}

// between reads a number that must lie in a range, both ends included.
func (n *numbers) between(low, high int) int {
	value := n.next()
	if value < low || value > high {
		n.failf("%d is not between %d and %d", value, low, high)
		return low
	}
	return value
}

// count reads how many things follow, which cannot be more than the file has numbers.
func (n *numbers) count() int { return n.between(0, len(n.words)) }

func (n *numbers) row(length int) []int {
	row := make([]int, length)
	for i := range row {
		row[i] = n.next()
	}
	return row
}

func (n *numbers) failf(format string, args ...any) {
	if n.err == nil {
		n.err = fmt.Errorf("%s, number %d: %s", n.file, n.read, fmt.Sprintf(format, args...))
	}
}
