//go:build unix

// Package postgrestest gives a test a PostgreSQL server of its own, which it may stop and start.
package postgrestest

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/nephrite-agents/nephrite/internal/testtools"
)

// Server listens on loopback, and trusts the user "nephrite".
type Server struct {
	// Address is its host:port.
	Address string

	t        *testing.T
	programs string
	dir      string
	// account is set for root, which PostgreSQL refuses to run as.
	account *syscall.Credential
	stores  atomic.Int32
}

// Start runs a new server until the test ends, or skips the test if PostgreSQL is not installed.
func Start(t *testing.T) *Server {
	t.Helper()
	s := &Server{t: t, programs: findPrograms(t)}
	// Another user cannot enter the test's own temporary folder.
	dir, err := os.MkdirTemp("", "nephrite-postgres-")
	s.check(err)
	s.dir = dir
	t.Cleanup(func() {
		_ = s.command("pg_ctl", "stop", "--mode=immediate").Run() // the test may have stopped it
		_ = os.RemoveAll(dir)
	})
	if os.Geteuid() == 0 {
		s.account = nobody(t)
		s.check(os.Chown(dir, int(s.account.Uid), int(s.account.Gid)))
	}
	s.run("initdb", "--username=nephrite", "--auth=trust", "--no-sync", "--no-locale")
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	s.check(err)
	s.Address = listener.Addr().String()
	s.check(listener.Close())
	s.Resume()
	return s
}

func findPrograms(t *testing.T) string {
	t.Helper()
	if debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(debian) > 0 {
		return filepath.Dir(debian[len(debian)-1])
	}
	path, err := exec.LookPath("initdb")
	if err != nil {
		testtools.Missing(t, "PostgreSQL's server: apt-get install postgresql")
	}
	return filepath.Dir(path)
}

func nobody(t *testing.T) *syscall.Credential {
	t.Helper()
	account, err := user.Lookup("nobody")
	if err != nil {
		t.Fatal(err)
	}
	uid, uidErr := strconv.Atoi(account.Uid)
	gid, gidErr := strconv.Atoi(account.Gid)
	if err := errors.Join(uidErr, gidErr); err != nil {
		t.Fatal(err)
	}
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
}

// URL returns that of the server's database.
func (s *Server) URL() string {
	return "postgres://nephrite@" + s.Address + "/postgres?sslmode=disable"
}

// NewStore returns the URL of a store that no other call has returned.
func (s *Server) NewStore() string { return fmt.Sprintf("%s&store=s%d", s.URL(), s.stores.Add(1)) }

// Crash stops the server without a checkpoint, so that it must recover from its log.
func (s *Server) Crash() { s.run("pg_ctl", "stop", "--mode=immediate") }

// Resume starts the server, and returns once it takes connections.
func (s *Server) Resume() {
	host, port, _ := net.SplitHostPort(s.Address) // a listener gave it
	// Without fsync, only a crash of the machine loses a commit.
	options := fmt.Sprintf("-h %s -p %s -c unix_socket_directories='' -c fsync=off -c shared_buffers=16MB", host, port)
	s.run("pg_ctl", "start", "--log", filepath.Join(s.dir, "log"), "--options", options)
}

func (s *Server) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(s.programs, program), args...)
	cmd.Dir = s.dir
	cmd.Env = append(os.Environ(), "PGDATA="+filepath.Join(s.dir, "data"))
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: s.account}
	return cmd
}

func (s *Server) run(program string, args ...string) {
	s.t.Helper()
	if out, err := s.command(program, args...).CombinedOutput(); err != nil {
		log, _ := os.ReadFile(filepath.Join(s.dir, "log")) // there may be none yet
		s.t.Fatalf("%s: %v\n%s%s", program, err, out, log)
	}
}

func (s *Server) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}
