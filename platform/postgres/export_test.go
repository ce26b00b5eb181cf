package postgres

import (
	"strings"
	"testing"
)

// RangePlan returns how the server reads the first page of 5,000 records that it has no statistics on.
func RangePlan(t *testing.T, url string) string {
	t.Helper()
	db, err := connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	defer db.close()
	if _, err := db.records.Exec(t.Context(), db.sql(`INSERT INTO {records} SELECT ('k' || n)::bytea, '' FROM generate_series(1, 5000) AS n`)); err != nil {
		t.Fatal(err)
	}
	var plan strings.Builder
	rows, _ := db.records.Query(t.Context(), "EXPLAIN (ANALYZE, COSTS false)"+db.sql(selectRange), []byte("k"), []byte("k"), 128)
	defer rows.Close()
	for rows.Next() {
		plan.Write(rows.RawValues()[0])
		plan.WriteByte('\n')
	}
	if err := rows.Err(); err != nil {
		t.Fatal(err)
	}
	return plan.String()
}
