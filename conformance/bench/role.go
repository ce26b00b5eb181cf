package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"runtime/pprof"
	"strconv"

	"github.com/nephrite-agents/nephrite/platform"
)

// part is what one process does in a scenario. One that serves prints "ready" with its addresses, and never returns.
type part func(ctx context.Context, count int, addresses []string) ([]figure, error)

var parts = map[string]part{
	"local": localPairs, "echoes": serveEchoes, "container": containerPairs, "platform": platformPairs,
	"codec": codec, "cnet": contractNets, "df": directory,
	"idle": idleAgents(echo), "reactive": idleAgents(platform.Reactive(echo)),
	"channels": bareChannels, "tcp-echo": serveTCP, "tcp": bareTCP, "http-echo": serveHTTP, "http": bareHTTP,
}

func play(ctx context.Context, name string, args []string) (err error) {
	run, count := parts[name], 0
	if run == nil {
		return fmt.Errorf("there is no role %q", name)
	}
	if len(args) > 0 {
		if count, err = strconv.Atoi(args[0]); err != nil {
			return err
		}
		args = args[1:]
	}
	if *profile != "" {
		file, err := os.Create(*profile + "." + name)
		if err != nil {
			return err
		}
		defer file.Close()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
	}
	figures, err := run(ctx, count, args)
	pprof.StopCPUProfile()
	if err != nil {
		return err
	}
	fmt.Print("result ")
	return json.NewEncoder(os.Stdout).Encode(figures)
}
