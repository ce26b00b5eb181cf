package admin_test

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/internal/admin/admintest"
	"github.com/nephrite-agents/nephrite/internal/admin/sitefiles"
)

// wantAnswer holds an answer to its status, to a part of its body, and to the API's description.
func wantAnswer(t *testing.T, port *admintest.Port, method, path, body string, status int, part string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, port.Server.URL()+"/api/v1"+path, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != status || !strings.Contains(string(text), part) {
		t.Errorf("%s %s: got %d %s (%v), want %d with %q", method, path, response.StatusCode, text, err, status, part)
	}
	checkAnswer(t, method, path, reply{status: response.StatusCode, header: response.Header, body: string(text)})
}

func TestFilesAreCheckedBeforeTheyReplaceAny(t *testing.T) {
	port := admintest.Start(t, admintest.Works)
	if _, err := port.Client.Place(t.Context(), admintest.OrderFile("SO-1", "clamp", 6, 5*time.Hour)); err != nil {
		t.Fatal(err)
	}
	for _, try := range []struct {
		name, content string
		status        int
		part          string
	}{
		{"stock.csv", "part,quantity\nsheet,plenty\n", http.StatusUnprocessableEntity, "row 2, column B"},
		{"notes.csv", "a,b\n", http.StatusUnprocessableEntity, "named for a table"},
		{"site.xml", `<site name="other"/>`, http.StatusConflict, "name"},
		{"shifts.csv", "days,from,to\nSun,06:00,14:00\n", http.StatusConflict, "SO-1"},
		{"Stock.txt", "part;quantity\nsheet;30\n", http.StatusOK, `"added":["sheet,30"],"removed":["sheet,20"]`},
	} {
		files, err := json.Marshal([]sitefiles.File{{Name: try.name, Content: []byte(try.content)}})
		if err != nil {
			t.Fatal(err)
		}
		wantAnswer(t, port, http.MethodPost, "/sites/works/files", `{"files":`+string(files)+`}`, try.status, try.part)
	}
	wantAnswer(t, port, http.MethodPost, "/sites/works/files", `{"files":[],"revision":"old"}`, http.StatusConflict, "changed after")
	wantAnswer(t, port, http.MethodGet, "/sites/works/files", "", http.StatusOK, "Stock.txt")
	dir := port.Sites[0].Dir
	kept, _ := filepath.Glob(filepath.Join(dir, ".replaced", "*", "*"))
	if _, err := os.Stat(filepath.Join(dir, "stock.csv")); err == nil || len(kept) != 1 {
		t.Errorf("stock.csv should have gone to .replaced, which has %q", kept)
	}
}

func TestThePlannersViewsAndTrials(t *testing.T) {
	port := admintest.Start(t, admintest.Works)
	placed, err := port.Client.Place(t.Context(), admintest.OrderFile("SO-1", "clamp", 6, 2*time.Hour))
	if err != nil {
		t.Fatal(err)
	}
	after := func(d time.Duration) string { return admintest.Monday().Add(d).Format(time.RFC3339) }
	cut := placed.Orders[0].Runs[0]
	wantAnswer(t, port, http.MethodGet, "/sites/works/schedule", "", http.StatusOK, cut.ID)
	wantAnswer(t, port, http.MethodGet, "/sites/works/materials", "", http.StatusOK, `"quantity":-1.5,"order":"SO-1"`)
	wantAnswer(t, port, http.MethodGet, "/sites/works/sales", "", http.StatusOK, `"part":"clamp"`)
	// Six units come six periods late, at 10 each.
	wantAnswer(t, port, http.MethodPost, "/sites/works/runs/"+cut.ID+"/move", `{"dry_run":true,"start":"`+after(time.Hour)+`"}`, http.StatusOK, `"delay_seconds":3600,"penalty":360`)
	breakdown := `{"site":"works","breakdowns":[{"resource":"saw","from":"` + after(0) + `","to":"` + after(3*time.Hour) + `"}]}`
	wantAnswer(t, port, http.MethodPost, "/what-if", breakdown, http.StatusOK, `"changed":{"complete":"`+after(5*time.Hour))
	secondSaw := strings.Replace(breakdown, "{", `{"machines":[{"resource":"saw","units":1}],`, 1)
	wantAnswer(t, port, http.MethodPost, "/what-if", secondSaw, http.StatusOK, `"changed":{"complete":"`+after(2*time.Hour))
	wantAnswer(t, port, http.MethodPost, "/what-if", `{"site":"works","machines":[{"resource":"drill","units":1}]}`, http.StatusUnprocessableEntity, "no resource")
	wantAnswer(t, port, http.MethodPost, "/recordings", `[{"performative":"inform","content":"hello"}]`, http.StatusOK, `:content "hello"`)
}
