package console_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/nephrite-agents/nephrite/internal/testtools"
)

const patience = time.Minute

// browser is one tab. The test fails if a page writes an error or a warning to its console.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func findBrowser() string {
	for _, name := range []string{os.Getenv("CHROMIUM"), "chromium", "chromium-browser", "google-chrome", "chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	return ""
}

func openBrowser(t *testing.T) browser {
	t.Helper()
	path := findBrowser()
	switch {
	case testing.Short():
		t.Skip("a browser takes too long for -short")
	case path == "":
		testtools.Missing(t, "Chromium on the PATH, or named in CHROMIUM (Debian: apt-get install chromium)")
	}
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(path), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun, chromedp.WindowSize(1280, 900),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // Chromium does not start as root with its sandbox.
		chromedp.WSURLReadTimeout(patience),
	}
	for _, flag := range []string{"disable-quic", "disable-background-networking", "disable-component-update", "disable-sync", "disable-dev-shm-usage"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stop)
	ctx, closeTab := chromedp.NewContext(allocator)
	if err := chromedp.Do(ctx); err != nil {
		closeTab()
		t.Fatalf("starting %s: %v", path, err)
	}
	messages, read := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(read)
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.IsException() || m.Type == "error" || m.Type == "warning" {
				t.Errorf("the browser's console: %s (%s)", m, m.URL)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		<-read
	})
	return browser{t, ctx}
}

func (b browser) do(what string, action chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	if err := chromedp.Do(ctx, action); err != nil {
		b.t.Fatalf("%s: %v\nThe page reads:\n%s", what, err, evaluate[string](b, "document.body.innerText"))
	}
}

func evaluate[T any](b browser, expression string) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, chromedp.Evaluate[T](expression))
	if err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
	return value
}

func (b browser) visit(address string) {
	b.t.Helper()
	b.do("opening "+address, chromedp.Navigate(address))
}

// show goes to another page of the console, without a reload.
func (b browser) show(fragment string) {
	b.t.Helper()
	evaluate[string](b, "document.querySelector('main').replaceChildren(); location.hash = "+quoted(fragment))
	b.await("main h1", "")
}

func quoted(text string) string {
	literal, _ := json.Marshal(text) // A string always marshals.
	return string(literal)
}

func find(selector, text string) string {
	return fmt.Sprintf("[...document.querySelectorAll(%s)].find((e) => e.textContent.includes(%s))", quoted(selector), quoted(text))
}

// await waits for an element that holds the text.
func (b browser) await(selector, text string) {
	b.t.Helper()
	for deadline := time.Now().Add(patience); !evaluate[bool](b, "!!"+find(selector, text)); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("no %s with %q. The page reads:\n%s", selector, text, evaluate[string](b, "document.body.innerText"))
		}
	}
}

// focus fails for what the keyboard cannot reach.
func (b browser) focus(selector, text string) {
	b.t.Helper()
	b.await(selector, text)
	if !evaluate[bool](b, "((e) => (e.focus(), e.select?.(), e.tabIndex >= 0 && document.activeElement === e))("+find(selector, text)+")") {
		b.t.Fatalf("the keyboard cannot reach the %s with %q", selector, text)
	}
}

func (b browser) keys(keys string) {
	b.t.Helper()
	b.do("typing", chromedp.KeyEvent(keys))
}

// press works a button or a link with the Enter key.
func (b browser) press(selector, text string) {
	b.t.Helper()
	b.focus(selector, text)
	b.keys("\r")
}

// click is for a link that opens a dialog, whose first button would get the rest of a key's events.
func (b browser) click(selector, text string) {
	b.t.Helper()
	b.await(selector, text)
	evaluate[bool](b, "("+find(selector, text)+".click(), true)")
}

func (b browser) fill(name, text string) {
	b.t.Helper()
	b.focus("[name="+name+"]", "")
	b.keys(text)
}

func (b browser) upload(path string) {
	b.t.Helper()
	b.await("input[type=file]", "")
	b.do("uploading "+path, chromedp.SetUploadFiles(chromedp.CSS("input[type=file]"), []string{path}))
}

// tips returns the tooltips of the elements that the selector picks.
func (b browser) tips(selector string) []string {
	b.t.Helper()
	b.await(selector, "")
	return evaluate[[]string](b, fmt.Sprintf("[...document.querySelectorAll(%s)].map((e) => e.dataset.tip)", quoted(selector)))
}
