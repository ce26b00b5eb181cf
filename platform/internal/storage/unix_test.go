//go:build linux || darwin

package storage_test

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
	"github.com/nephrite-agents/nephrite/platform/internal/storage/storagetest"
)

func TestRootLeavesTheServiceItsFiles(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give files away; run the test as root")
	}
	const service = 4321
	var backup bytes.Buffer
	check(t, storagetest.Open(t, t.TempDir()).Backup(&backup))
	home := t.TempDir()
	check(t, os.Chown(home, service, service))
	restored := filepath.Join(home, "new", "folder")
	for range 2 {
		check(t, storage.Restore(restored, bytes.NewReader(backup.Bytes()), func() error { return nil }))
	}
	storagetest.Open(t, filepath.Join(home, "served"))
	check(t, filepath.Walk(home, func(path string, info fs.FileInfo, err error) error {
		if owner := info.Sys().(*syscall.Stat_t); owner.Uid != service || owner.Gid != service {
			t.Errorf("%s belongs to %d:%d", path, owner.Uid, owner.Gid)
		}
		return err
	}))
}

func TestRestoreKeepsTheModeAndALink(t *testing.T) {
	elsewhere, dir := t.TempDir(), t.TempDir()
	target := filepath.Join(elsewhere, fileName)
	e := storagetest.Open(t, elsewhere)
	want := storagetest.Fill(t, e)
	var backup bytes.Buffer
	check(t, errors.Join(e.Backup(&backup), storagetest.Put(e, "later", ""), os.Chmod(target, 0o660), os.Symlink(target, filepath.Join(dir, fileName))))
	check(t, storage.Restore(dir, &backup, e.Close))
	storagetest.Expect(t, storagetest.Open(t, elsewhere), want)
	if info, err := os.Stat(target); err != nil || info.Mode().Perm() != 0o660 {
		t.Errorf("the restored file: %v, %v", info.Mode(), err)
	}
}

// limitFiles makes writes fail as on a full disk, and needs no privilege.
func limitFiles(t *testing.T, size uint64) (lift func()) {
	t.Helper()
	var old syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: size, Max: old.Max}))
	return func() { check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old)) }
}

func TestFullDiskIsReportedUntilThereIsRoom(t *testing.T) {
	// The limit is the whole process's, and would also stop the files that go test writes.
	if os.Getenv("IN_OWN_PROCESS") == "" {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "IN_OWN_PROCESS=1")
		if out, err := child.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return
	}
	synctest.Test(t, func(t *testing.T) {
		e := storagetest.Open(t, t.TempDir())
		want := storagetest.Fill(t, e)

		lift := limitFiles(t, 1000)
		beforeAnyWrite := e.Writable()
		lift()
		time.Sleep(time.Second)
		check(t, e.Writable())

		lift = limitFiles(t, 1<<20)
		write := storagetest.Put(e, "large", strings.Repeat("v", 2<<20))
		afterTheWrite := e.Writable()
		time.Sleep(time.Minute)
		later := e.Writable()
		lift()
		for i, err := range []error{beforeAnyWrite, write, afterTheWrite, later} {
			if err == nil || !strings.Contains(err.Error(), "file too large") {
				t.Errorf("step %d: %v", i, err)
			}
		}
		time.Sleep(time.Second)
		check(t, e.Writable())
		storagetest.Expect(t, e, want)
	})
}
