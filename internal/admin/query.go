package admin

import (
	"cmp"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// query reads a call's parameters, and keeps the first fault among them.
type query struct {
	url.Values
	err error
}

func queryOf(r *http.Request) *query { return &query{Values: r.URL.Query()} }

// count returns a whole number that is not negative, or 0 if it is left out.
func (q *query) count(name string) int {
	n, err := strconv.Atoi(cmp.Or(q.Get(name), "0"))
	if (err != nil || n < 0) && q.err == nil {
		q.err = refuse(http.StatusBadRequest, "%s must be a whole number from 0 up, not %q", name, q.Get(name))
	}
	return n
}

func (q *query) flag(name string) bool {
	on, err := strconv.ParseBool(cmp.Or(q.Get(name), "false"))
	if err != nil && q.err == nil {
		q.err = refuse(http.StatusBadRequest, "%s must be true or false, not %q", name, q.Get(name))
	}
	return on
}

// time returns the zero time for one that is left out.
func (q *query) time(name string, zone *time.Location) time.Time {
	t, err := timeOr(name, q.Get(name), time.Time{}, zone)
	q.err = cmp.Or(q.err, err)
	return t
}
