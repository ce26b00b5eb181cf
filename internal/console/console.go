// Package console holds the web console's files: plain ES modules and style
// sheets, which browsers run as they are.
package console

import (
	"embed"
	"io/fs"
	"net/http"
	"path"
	"strings"
)

//go:embed web
var embedded embed.FS

// Files returns the console's files, with index.html at the top.
func Files() fs.FS {
	files, _ := fs.Sub(embedded, "web") // The name is valid.
	return files
}

// The machine's own table of types may call a script plain text, which browsers refuse to run.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Handler serves the files, and passes any other request on.
func Handler(otherwise http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := strings.TrimPrefix(r.URL.Path, "/")
		if name == "" {
			name = "index.html"
		}
		file, err := fs.ReadFile(Files(), name)
		if err != nil || r.Method != http.MethodGet && r.Method != http.MethodHead {
			otherwise.ServeHTTP(w, r)
			return
		}
		w.Header().Set("Content-Type", contentTypes[path.Ext(name)])
		_, _ = w.Write(file) // A browser that has left cannot be told.
	})
}
