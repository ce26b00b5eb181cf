// Experiments reruns the quality table and the paper's two experiments, response
// time against depth and against demand, through "nephrite plan". It prints the
// tables in Markdown and writes the plots as SVG. Run it from the project's root:
//
//	go run ./agents/internal/experiments -reference ../shared/scheduling
//
// The reference folder brings the published cases, their best known objectives
// and the central baseline. Without it, the project's own generator makes cases
// of the same kinds, and there is nothing to compare them with.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

type settings struct {
	binary, reference, python, out, only string
	quick                                bool
	repeats                              int
	limit                                time.Duration
}

func main() {
	var s settings
	flag.StringVar(&s.binary, "nephrite", "", "the `binary` to measure (default: built from ./cmd/nephrite)")
	flag.StringVar(&s.reference, "reference", "", "the `folder` with reference.json and tools/")
	flag.StringVar(&s.python, "python", "/usr/bin/python3", "a Python `interpreter`; the baseline needs SciPy")
	flag.StringVar(&s.out, "out", "docs/images", "the `folder` for the plots")
	flag.StringVar(&s.only, "only", "quality,depth,demand", "which `parts` to run")
	flag.BoolVar(&s.quick, "quick", false, "stop the baseline at a size once it has taken 10 seconds")
	flag.IntVar(&s.repeats, "repeats", 3, "a point of a plot is the median of so many runs")
	flag.DurationVar(&s.limit, "limit", 10*time.Minute, "the most time for the baseline on one case")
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
	work, err := os.MkdirTemp("", "nephrite-experiments")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	if s.binary == "" {
		s.binary = filepath.Join(work, "nephrite.exe")
		if _, err := output(exec.CommandContext(ctx, "go", "build", "-o", s.binary, "./cmd/nephrite")); err != nil {
			return err
		}
	}
	if s.quick {
		s.limit = min(s.limit, 40*time.Second)
	}
	l, err := newLab(ctx, s, work)
	if err != nil {
		return err
	}
	for part := range strings.SplitSeq(s.only, ",") {
		switch part {
		case "quality":
			err = l.quality(ctx, out)
		case "depth":
			err = l.scaling(ctx, out, part, "Levels of the chain", []int{2, 4, 8, 12, 16, 32, 64})
		case "demand":
			err = l.scaling(ctx, out, part, "Units ordered", []int{50, 100, 200, 500, 1000, 2000, 5000, 10000})
		default:
			err = fmt.Errorf("-only names %q, which is not quality, depth or demand", part)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *lab) quality(ctx context.Context, out io.Writer) error {
	fmt.Fprint(out, "| case | objective | best known | above it | proven by Nephrite | seconds |\n| --- | ---: | ---: | ---: | --- | ---: |\n")
	for _, name := range l.cases() {
		p, err := l.negotiate(ctx, name, 1)
		if err != nil {
			return err
		}
		best, gap, proven := "", "", ""
		if known, ok := l.best[name]; ok {
			best, gap = fmt.Sprintf("%.0f", known.Best), fmt.Sprintf("%.1f%%", 100*(p.Objective()-known.Best)/max(known.Best, 1))
		}
		if p.Optimal {
			proven = "yes"
		}
		fmt.Fprintf(out, "| %s | %.0f | %s | %s | %s | %.3f |\n", name, p.Objective(), best, gap, proven, p.NegotiationSeconds)
	}
	fmt.Fprintln(out)
	return nil
}

func (l *lab) scaling(ctx context.Context, out io.Writer, family, axis string, sizes []int) error {
	ours, central := series{name: "Nephrite, whole negotiation", colour: "#0b7a53"}, series{name: "Central solver, solve only", colour: "#b4530a"}
	fmt.Fprintf(out, "| %s | Nephrite, s | central, s | ratio | objective | central objective |\n| ---: | ---: | ---: | ---: | ---: | ---: |\n", family)
	compare := l.baseline
	for _, size := range sizes {
		name := fmt.Sprint(family, "-", size)
		p, err := l.negotiate(ctx, name, l.repeats)
		if err != nil {
			return err
		}
		ours.points = append(ours.points, point{x: float64(size), y: p.NegotiationSeconds})
		seconds, ratio, objective := "", "", ""
		if compare {
			b, err := l.central(ctx, name)
			if err != nil {
				return err
			}
			prefix := ""
			if b.solved {
				objective = fmt.Sprintf("%.0f", b.objective)
			} else {
				prefix = "over "
			}
			seconds, ratio = fmt.Sprintf("%s%.2f", prefix, b.seconds), fmt.Sprintf("%s%.0f", prefix, b.seconds/p.NegotiationSeconds)
			central.points = append(central.points, point{float64(size), b.seconds, !b.solved})
			compare = b.solved && (!l.quick || b.seconds < 10)
		}
		fmt.Fprintf(out, "| %d | %.3f | %s | %s | %.0f | %s |\n", size, p.NegotiationSeconds, seconds, ratio, p.Objective(), objective)
	}
	fmt.Fprintln(out)
	if err := os.MkdirAll(l.out, 0o755); err != nil {
		return err
	}
	lines := slices.DeleteFunc([]series{ours, central}, func(s series) bool { return s.points == nil })
	return os.WriteFile(filepath.Join(l.out, family+".svg"), plot("Response time against "+family, axis, lines), 0o644)
}
