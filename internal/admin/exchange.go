package admin

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/gorilla/mux"
)

const (
	maxBody     = 32 << 20
	bodyTimeout = time.Minute
)

// handlerFunc answers a call, or returns the error to answer it with.
type handlerFunc func(w http.ResponseWriter, r *http.Request) error

// answer makes a handler of a function whose result is the JSON to send.
func answer[T any](get func(r *http.Request) (T, error)) handlerFunc {
	return func(w http.ResponseWriter, r *http.Request) error {
		value, err := get(r)
		if err != nil {
			return err
		}
		return writeJSON(w, http.StatusOK, value)
	}
}

// act makes a handler of a function that has no result.
func act(do func(r *http.Request) error) handlerFunc {
	return func(w http.ResponseWriter, r *http.Request) error {
		if err := do(r); err != nil {
			return err
		}
		w.WriteHeader(http.StatusNoContent)
		return nil
	}
}

func writeJSON[T any](w http.ResponseWriter, status int, value T) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(body, '\n')) // A caller that has left cannot be told.
	return nil
}

// writeFile sends a download. It is made in full first, so that a failure is not taken for a short file.
func writeFile(w http.ResponseWriter, name, contentType string, write func(io.Writer) error) error {
	var file bytes.Buffer
	if err := write(&file); err != nil {
		return err
	}
	markDownload(w, name, contentType)
	_, _ = file.WriteTo(w) // A caller that has left cannot be told.
	return nil
}

func markDownload(w http.ResponseWriter, name, contentType string) {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '.' || r == '-' {
			return r
		}
		return '_'
	}, name)
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

func readBody(r *http.Request) ([]byte, error) {
	if r.ContentLength <= maxBody {
		body, err := io.ReadAll(io.LimitReader(r.Body, maxBody+1))
		if err != nil {
			return nil, refuse(http.StatusBadRequest, "the request's body did not arrive: %v", err)
		}
		if len(body) <= maxBody {
			return body, nil
		}
	}
	return nil, refuse(http.StatusRequestEntityTooLarge, "the request is over the limit of %d MiB", maxBody>>20)
}

func readJSON[T any](r *http.Request) (value T, err error) {
	body, err := readBody(r)
	if err != nil {
		return value, err
	}
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("\ufeff"))))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(&value); err == nil && decoder.More() {
		err = errors.New("more follows its first value")
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("%q cannot be a %s", wrong.Field, wrong.Value)
	}
	if err != nil {
		return value, refuse(http.StatusBadRequest, "the request's JSON: %s", strings.TrimPrefix(err.Error(), "json: "))
	}
	return value, nil
}

// pathValue returns a variable of the route. Names may hold slashes, so routes match the path as it was sent.
func pathValue(r *http.Request, name string) string {
	value, _ := url.PathUnescape(mux.Vars(r)[name]) // net/http has refused a path with a bad escape.
	return value
}

// orEmpty makes a nil list marshal as [].
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
