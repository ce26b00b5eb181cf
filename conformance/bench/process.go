package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// process is a child whose output is read line by line.
type process struct {
	cmd   *exec.Cmd
	lines *bufio.Scanner
}

func launch(ctx context.Context, program string, args ...string) (*process, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	out, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	cmd.Stderr = cmd.Stdout
	return &process{cmd, bufio.NewScanner(out)}, cmd.Start()
}

// await returns the first group of the first line that matches.
func (p *process) await(pattern string) (string, error) {
	wanted, seen := regexp.MustCompile(pattern), ""
	for p.lines.Scan() {
		if found := wanted.FindStringSubmatch(p.lines.Text()); found != nil {
			return found[1], nil
		}
		seen += "\n" + p.lines.Text()
	}
	return "", fmt.Errorf("%w before %q:%s", io.ErrUnexpectedEOF, pattern, seen)
}

func (p *process) end() {
	_ = p.cmd.Process.Kill() // it may have ended
	_ = p.cmd.Wait()
}

func launchRole(ctx context.Context, name string, args ...string) (*process, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	flags := []string{"-role", name, "-warmup", warmUp.String(), "-window", window.String(), "-profile", *profile}
	return launch(ctx, self, append(flags, args...)...)
}

// alone runs a role that measures.
func alone(name string, args ...string) side {
	return func(ctx context.Context) (figures []figure, err error) {
		p, err := launchRole(ctx, name, args...)
		if err != nil {
			return nil, err
		}
		defer p.end()
		result, err := p.await(`^result (.*)`)
		if err != nil {
			return nil, err
		}
		return figures, json.Unmarshal([]byte(result), &figures)
	}
}

// paired runs a role that serves, and one that measures against the addresses that the first has printed.
func paired(server, client, count string) side {
	return func(ctx context.Context) ([]figure, error) {
		p, err := launchRole(ctx, server, count)
		if err != nil {
			return nil, err
		}
		defer p.end()
		addresses, err := p.await(`^ready (.*)`)
		if err != nil {
			return nil, err
		}
		return alone(client, append([]string{count}, strings.Fields(addresses)...)...)(ctx)
	}
}

// serve starts the product as an operator would, and returns its HTTP-MTP host and port.
func (b *bench) serve(ctx context.Context) (*process, string, error) {
	p, err := launch(ctx, b.nephrite, "serve", "--platform", "p", "--listen", "127.0.0.1:0", "--agent", "echo:echo")
	if err != nil {
		return nil, "", err
	}
	address, err := p.await(`msg=ready .*address=http://([^/]+)/`)
	if err != nil {
		p.end()
	}
	return p, address, err
}

func (b *bench) ourStart(ctx context.Context) ([]figure, error) {
	return timeStarts(func() (func(), error) {
		p, _, err := b.serve(ctx)
		return p.end, err
	})
}

func timeStarts(start func() (stop func(), err error)) ([]figure, error) {
	var took []float64
	for range 5 {
		began := time.Now()
		stop, err := start()
		if err != nil {
			return nil, err
		}
		took = append(took, float64(time.Since(began))/float64(time.Millisecond))
		stop()
	}
	return []figure{{Value: median(took)}}, nil
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

func (b *bench) ourLoad(flight int) side {
	return func(ctx context.Context) ([]figure, error) {
		p, address, err := b.serve(ctx)
		if err != nil {
			return nil, err
		}
		defer p.end()
		return b.load(ctx, flight, *warmUp, "-to", "echo@p", "-target", address)
	}
}

func (b *bench) idleLoad(flight int) side {
	return func(ctx context.Context) ([]figure, error) { return b.load(ctx, flight, *warmUp, "-floor") }
}

func (b *bench) load(ctx context.Context, flight int, warm time.Duration, args ...string) ([]figure, error) {
	args = append(args, "-flight", strconv.Itoa(flight), "-warmup", warm.String(), "-window", (3 * *window).String())
	out, err := exec.CommandContext(ctx, b.mtpload, args...).CombinedOutput()
	rate, _ := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
	if err != nil || rate == 0 {
		return nil, fmt.Errorf("mtpload printed %q and ended with: %w", out, cmp.Or(err, errStalled))
	}
	return []figure{{Value: rate}}, nil
}
