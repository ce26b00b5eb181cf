// Bench measures Nephrite beside JADE in one run, and prints a table. From the project's root:
//
//	go run ./conformance/bench
//
// JADE's side runs when JADE_JAR names a jar. Each
// side of each scenario has processes of its own, and runs alone.
package main

import (
	"context"
	"embed"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"time"

	"github.com/nephrite-agents/nephrite/conformance/internal/jade"
)

var (
	only       = flag.String("only", "", "run the scenarios that match this `pattern`")
	warmUp     = flag.Duration("warmup", 5*time.Second, "time before counting, on our side")
	jadeWarmUp = flag.Duration("jade-warmup", 40*time.Second, "time before counting, on JADE's side")
	window     = flag.Duration("window", 3*time.Second, "length of each of the three windows that are counted")
	soakTime   = flag.Duration("soak", 0, "run under full load for this long and report memory, in place of the scenarios")
	profile    = flag.String("profile", "", "write a CPU profile of each measuring process to `FILE`.ROLE")
	role       = flag.String("role", "", "play one part of a scenario; the benchmark starts itself with it")
)

// javaSources are JADE's side of the scenarios.
//
//go:embed java
var javaSources embed.FS

func main() {
	flag.Parse()
	log.SetFlags(0)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	var err error
	switch {
	case *role != "":
		err = play(ctx, *role, flag.Args())
	case *soakTime > 0:
		err = soak(ctx, *soakTime)
	default:
		err = compare(ctx)
	}
	stop()
	if err != nil {
		log.Fatal("bench: ", err)
	}
}

// bench is what one run has built.
type bench struct {
	dir, nephrite, mtpload string
	withJADE               bool
}

func compare(ctx context.Context) error {
	wanted, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	b := &bench{withJADE: jade.Jar() != ""}
	if !b.withJADE {
		log.Print("JADE's side is left out: it needs JADE_JAR, the path of a jar")
	} else if err := jade.Isolate(); err != nil {
		return err
	}
	if b.dir, err = os.MkdirTemp("", "nephrite-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	if err := b.build(ctx); err != nil {
		return err
	}
	fmt.Print(tableHead)
	for _, s := range b.scenarios() {
		if wanted.MatchString(s.name) {
			if err := s.run(ctx, b.withJADE); err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
		}
	}
	return nil
}

func (b *bench) build(ctx context.Context) (err error) {
	if b.nephrite, err = b.goBuild(ctx, "nephrite", "./cmd/nephrite"); err != nil {
		return err
	}
	if b.mtpload, err = b.goBuild(ctx, "mtpload", "./conformance/bench/mtpload"); err != nil || !b.withJADE {
		return err
	}
	sources, err := fs.Sub(javaSources, "java")
	if err != nil {
		return err
	}
	return jade.Compile(ctx, sources, b.dir)
}

func (b *bench) goBuild(ctx context.Context, name, source string) (string, error) {
	binary := filepath.Join(b.dir, name+".exe")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", binary, source).CombinedOutput(); err != nil {
		return "", fmt.Errorf("building %s: %w\n%s", source, err, out)
	}
	return binary, nil
}
