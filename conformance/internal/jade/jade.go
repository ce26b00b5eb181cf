// Package jade starts JADE from the jar that JADE_JAR names, for tests and benchmarks.
//
// By default JADE uses multicast and the host's name, and its RMI ports listen
// on every interface. So it starts only where loopback is the sole network:
// a program calls [Isolate] first.
package jade

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
)

// Jar returns the path in JADE_JAR, or "". It may be a class path of several jars.
func Jar() string { return os.Getenv("JADE_JAR") }

// Isolate returns at once if loopback is the only network. Otherwise it runs
// this program again in a network namespace where that is so, and exits with
// its status. That takes Linux, unshare and ip.
func Isolate() error {
	const marker = "NEPHRITE_JADE_ISOLATED"
	switch {
	case isolated():
		return nil
	case runtime.GOOS != "linux" || os.Getenv(marker) != "":
		return errNotIsolated
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	args := []string{"--net", "sh", "-c", `PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@"`, "sh", self}
	if os.Geteuid() != 0 {
		args = append([]string{"--map-root-user"}, args...)
	}
	cmd := exec.Command("unshare", append(args, os.Args[1:]...)...)
	cmd.Env = append(os.Environ(), marker+"=1")
	cmd.Stdin = os.Stdin
	cmd.Stdout = os.Stdout
	cmd.Stderr = os.Stderr
	endWithParent(cmd)
	if err := cmd.Run(); cmd.ProcessState == nil {
		return fmt.Errorf("%w: %w", errNotIsolated, err)
	}
	os.Exit(cmd.ProcessState.ExitCode())
	return nil
}

var errNotIsolated = errors.New("JADE runs only where loopback is the sole network, such as in a Linux network namespace")

func isolated() bool {
	links, err := net.Interfaces()
	for _, link := range links {
		if link.Flags&net.FlagUp != 0 && link.Flags&net.FlagLoopback == 0 {
			return false
		}
	}
	return err == nil
}

// Compile compiles every Java file of sources against the jar, into dir.
func Compile(ctx context.Context, sources fs.FS, dir string) error {
	args := []string{"-nowarn", "-encoding", "UTF-8", "-cp", Jar(), "-d", dir}
	root := filepath.Join(dir, "src")
	if err := os.CopyFS(root, sources); err != nil {
		return err
	}
	err := fs.WalkDir(sources, ".", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".java") {
			args = append(args, filepath.Join(root, path))
		}
		return err
	})
	if err != nil {
		return err
	}
	if out, err := exec.CommandContext(ctx, "javac", args...).CombinedOutput(); err != nil {
		return fmt.Errorf("javac: %w\n%s", err, out)
	}
	return nil
}

// Config describes a JADE main container with HTTP-MTP.
type Config struct {
	Platform string
	// Dir holds the compiled agents, and takes JADE's scratch files.
	Dir string
	// Agents are in JADE's form, name:class(arguments).
	Agents []string
	// Options are further arguments for jade.Boot.
	Options []string
	// HTTPS serves HTTP-MTP over TLS. Options must then name a key store.
	HTTPS bool
}

// JVM is a running Java process.
type JVM struct {
	// URL is the HTTP-MTP address, and Port the one at which other containers join. Only Start sets them.
	URL  string
	Port int

	cmd    *exec.Cmd
	exited chan struct{}

	mu      sync.Mutex
	output  []byte
	changed chan struct{}
}

// Start starts a platform on free ports, and waits while ctx lasts until it is ready.
func Start(ctx context.Context, c Config) (*JVM, error) {
	port, httpPort, err := freePorts()
	if err != nil {
		return nil, err
	}
	scheme := "http"
	if c.HTTPS {
		scheme = "https"
	}
	url := fmt.Sprintf("%s://127.0.0.1:%d/acc", scheme, httpPort)
	args := []string{
		"-detect-main", "false", "-host", "127.0.0.1", "-local-host", "127.0.0.1",
		"-port", strconv.Itoa(port), "-local-port", strconv.Itoa(port), "-platform-id", c.Platform,
		"-file-dir", c.Dir + string(filepath.Separator), "-mtps", "jade.mtp.http.MessageTransportProtocol(" + url + ")",
	}
	args = append(args, c.Options...)
	if len(c.Agents) > 0 {
		args = append(args, "-agents", strings.Join(c.Agents, ";"))
	}
	j, err := Java(c.Dir, "jade.Boot", args...)
	if err != nil {
		return nil, err
	}
	j.URL = url
	j.Port = port
	if _, err := j.Await(ctx, " is ready."); err != nil {
		j.Close()
		return nil, err
	}
	return j, nil
}

func freePorts() (first, second int, err error) {
	for _, port := range []*int{&first, &second} {
		l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			return 0, 0, err
		}
		defer l.Close()
		*port = l.Addr().(*net.TCPAddr).Port
	}
	return first, second, nil
}

// Java starts any main class, with the jar and dir as its class path.
func Java(dir, class string, args ...string) (*JVM, error) {
	if !isolated() {
		return nil, errNotIsolated
	}
	// The add-on for XML messages asks for a SAX parser by class name.
	const sax = "com.sun.org.apache.xerces.internal.parsers"
	j := &JVM{exited: make(chan struct{}), changed: make(chan struct{})}
	j.cmd = exec.Command("java", append([]string{
		"--add-exports", "java.xml/" + sax + "=ALL-UNNAMED", "-Dorg.xml.sax.parser=" + sax + ".SAXParser", "-Dfile.encoding=UTF-8",
		"-cp", Jar() + string(os.PathListSeparator) + dir, class,
	}, args...)...)
	j.cmd.Stdout = recorder{j}
	j.cmd.Stderr = recorder{j}
	endWithParent(j.cmd)
	if err := j.cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = j.cmd.Wait() // Await reports an early exit, with the output.
		close(j.exited)
	}()
	return j, nil
}

type recorder struct{ *JVM }

func (r recorder) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.output = append(r.output, p...)
	close(r.changed)
	r.changed = make(chan struct{})
	return len(p), nil
}

// Output returns all that the process has printed.
func (j *JVM) Output() string {
	output, _ := j.watch()
	return output
}

func (j *JVM) watch() (string, <-chan struct{}) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return string(j.output), j.changed
}

// Await waits for the first whole line that holds text, and returns the rest of that line.
func (j *JVM) Await(ctx context.Context, text string) (string, error) {
	for cause := error(nil); ; {
		output, changed := j.watch()
		_, after, _ := strings.Cut(output, text)
		if rest, _, whole := strings.Cut(after, "\n"); whole {
			return strings.TrimSpace(rest), nil
		}
		if cause != nil {
			return "", fmt.Errorf("waiting for %q: %w\n%s", text, cause, output)
		}
		select {
		case <-changed:
		case <-j.exited:
			cause = errors.New("the JVM has exited")
		case <-ctx.Done():
			cause = ctx.Err()
		}
	}
}

// PID returns the process id.
func (j *JVM) PID() int { return j.cmd.Process.Pid }

// Close kills the process and waits for it.
func (j *JVM) Close() {
	_ = j.cmd.Process.Kill() // It may have exited.
	<-j.exited
}
