package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"os/exec"
	"strconv"

	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
)

//go:embed cpsat.py
var cpsatProgram string

// solveWithCPSAT returns the best objective that CP-SAT finds in the time, which is infinite if it finds no plan.
func solveWithCPSAT(ctx context.Context, python string, in *casegen.Instance, seconds float64) (float64, error) {
	encoded, err := json.Marshal(in)
	if err != nil {
		return 0, err
	}
	cmd := exec.CommandContext(ctx, python, "-c", cpsatProgram, fmt.Sprint(seconds))
	cmd.Stdin = bytes.NewReader(encoded)
	printed, err := output(cmd)
	if err != nil {
		return 0, fmt.Errorf("CP-SAT, which needs the Python package ortools: %w", err)
	}
	return strconv.ParseFloat(string(bytes.TrimSpace(printed)), 64)
}
