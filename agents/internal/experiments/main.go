// Experiments measures "nephrite plan" for the manual. It prints tables in Markdown, and writes plots as SVG.
// Run it from the project's root:
//
//	go run ./agents/internal/experiments -python python3 -pyjobshop DIR -orlibrary DIR
//
// Its parts are:
//
//	benchmarks  six families of the scheduling literature, beside CP-SAT if -python has OR-Tools
//	efforts     the same at lower efforts, as a plot of quality against time
//	plants      generated plants whose optimum is known
//	depth       the paper's experiment of response time against the levels of a chain
//	demand      and against the units ordered
//
// Published instances are read from checkouts of the GitHub repositories PyJobShop/Experiments and
// cicirello/scheduling-benchmarks. Without those, instances of the same kinds are generated.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
)

type settings struct {
	binary    string
	python    string
	pyJobShop string
	orLibrary string
	instances string
	plants    string
	parts     string
	plots     string
	keep      string
}

func main() {
	var s settings
	flag.StringVar(&s.binary, "nephrite", "", "the `binary` to measure (default: built from ./cmd/nephrite)")
	flag.StringVar(&s.python, "python", "", "a Python `interpreter` with OR-Tools, to run CP-SAT as well")
	flag.StringVar(&s.pyJobShop, "pyjobshop", "", "a `checkout` of PyJobShop/Experiments")
	flag.StringVar(&s.orLibrary, "orlibrary", "", "a `checkout` of cicirello/scheduling-benchmarks")
	flag.StringVar(&s.instances, "instances", "", "the `names` to run, such as jsp-2,rcpsp-J30_7,cdd-100_3; a generated one's number is its seed (default: the manual's)")
	flag.StringVar(&s.plants, "plants", "60,200,500,5000", "the plants' numbers of `orders`")
	flag.StringVar(&s.parts, "only", "benchmarks,efforts,plants", "which `parts` to run, of these and depth and demand")
	flag.StringVar(&s.plots, "out", ".", "the `folder` for the plots")
	flag.StringVar(&s.keep, "keep", "", "a new `folder` to leave the cases in")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, s, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "experiments:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, s settings, out io.Writer) error {
	scratch, err := os.MkdirTemp("", "nephrite-experiments")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	p := planner{binary: s.binary, cases: cmp.Or(s.keep, scratch)}
	if p.binary == "" {
		p.binary = filepath.Join(scratch, "nephrite.exe")
		if _, err := output(exec.CommandContext(ctx, "go", "build", "-o", p.binary, "./cmd/nephrite")); err != nil {
			return err
		}
	}
	b := &benchmarks{settings: s, planner: p}
	parts := map[string]func() error{
		"benchmarks": func() error { return b.printTables(ctx, out) },
		"efforts":    func() error { return b.plotEfforts(ctx) },
		"plants":     func() error { return printPlants(ctx, out, p, s.plants) },
		"depth":      func() error { return byDepth.run(ctx, out, p, s.plots) },
		"demand":     func() error { return byDemand.run(ctx, out, p, s.plots) },
	}
	for name := range strings.SplitSeq(s.parts, ",") {
		part := parts[name]
		if part == nil {
			return fmt.Errorf("-only names %q, which is not benchmarks, efforts, plants, depth or demand", name)
		}
		if err := part(); err != nil {
			return err
		}
	}
	return nil
}
