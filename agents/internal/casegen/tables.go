package casegen

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io/fs"
	"testing/fstest"
	"time"
)

// tables are the rows of a case's CSV files, headings first, by path without the extension.
type tables map[string][][]string

func (t tables) add(table string, cells ...string) { t[table] = append(t[table], cells) }

func (t tables) files() fs.FS {
	files := fstest.MapFS{}
	for table, rows := range t {
		var text bytes.Buffer
		_ = csv.NewWriter(&text).WriteAll(rows) // A buffer takes everything.
		files[table+".csv"] = &fstest.MapFile{Data: text.Bytes()}
	}
	return files
}

// mondayMorning is the start of every case of tables.
var mondayMorning = time.Date(2027, time.April, 26, 6, 0, 0, 0, time.UTC)

// addChangeovers adds a resource's or a group's minutes between different families.
func (t tables) addChangeovers(site, resource string, matrix [][]int) {
	for from, row := range matrix {
		for to, minutes := range row {
			if from != to {
				t.add(site+"/changeovers", resource, familyName(from), familyName(to), minutesCell(minutes))
			}
		}
	}
}

func familyName(family int) string { return fmt.Sprint("f", family) }

func minutesCell(minutes int) string { return fmt.Sprint(minutes, "m") }
