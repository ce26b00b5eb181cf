//go:build !linux

package jade

import "os/exec"

func endWithParent(*exec.Cmd) {}
