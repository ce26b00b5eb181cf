// Release builds the archives of a release, and their checksums. From the project's root:
//
//	go run ./internal/release -version v0.1.0
package main

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

const module = "github.com/nephrite-agents/nephrite"

var licenceFile = regexp.MustCompile(`(?i)^(LICEN|NOTICE|COPYING)`)

func main() {
	version := flag.String("version", "devel", "the version that the binaries report")
	out := flag.String("out", "dist", "the `folder` for the archives")
	targets := flag.String("targets", "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64", "what to build for")
	flag.Parse()
	log.SetFlags(0)
	if err := release(*version, *out, strings.Split(*targets, ",")); err != nil {
		log.Fatal("release: ", err)
	}
}

func release(version, out string, targets []string) error {
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, name := range targets {
		system, arch, _ := strings.Cut(name, "/")
		file, archive, err := target{system, arch}.pack(version)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if err := os.WriteFile(filepath.Join(out, file), archive, 0o644); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), file)
		fmt.Println(filepath.Join(out, file))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o644)
}

type target struct{ system, arch string }

func (t target) goTool(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env = append(os.Environ(), "GOOS="+t.system, "GOARCH="+t.arch, "CGO_ENABLED=0")
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	return string(out), err
}

func (t target) pack(version string) (file string, archive []byte, err error) {
	stage, err := os.MkdirTemp("", "nephrite-release")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(stage)
	name := fmt.Sprintf("nephrite_%s_%s_%s", strings.TrimPrefix(version, "v"), t.system, t.arch)
	if err := t.stage(filepath.Join(stage, name), version); err != nil {
		return "", nil, err
	}
	if t.system == "windows" {
		archive, err = zipped(os.DirFS(stage))
		return name + ".zip", archive, err
	}
	archive, err = tarred(os.DirFS(stage))
	return name + ".tar.gz", archive, err
}

// stage fills dir with the manual, the binary and the licences.
func (t target) stage(dir, version string) error {
	if err := stageManual(".", dir); err != nil {
		return err
	}
	linker := "-ldflags=-s -w -X " + module + "/internal/command.release=" + version
	if _, err := t.goTool("build", "-trimpath", linker, "-o", dir+string(filepath.Separator), "./cmd/nephrite"); err != nil {
		return err
	}
	return t.stageLicences(filepath.Join(dir, "licences"))
}

// stageLicences copies the licence of each library that the binary links.
func (t target) stageLicences(dir string) error {
	modules, err := t.goTool("list", "-deps", "-f", `{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}`, "./cmd/nephrite")
	if err != nil {
		return err
	}
	for line := range strings.Lines(modules) {
		path, source, _ := strings.Cut(strings.TrimSpace(line), " ")
		files, err := os.ReadDir(source)
		if err != nil {
			return err
		}
		for _, file := range files {
			if !file.IsDir() && licenceFile.MatchString(file.Name()) {
				if err := copyFile(filepath.Join(source, file.Name()), filepath.Join(dir, path)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func copyFile(path, dir string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, filepath.Base(path)), data, 0o644)
}
