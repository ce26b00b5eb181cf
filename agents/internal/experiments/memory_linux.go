package main

import (
	"os"
	"syscall"
)

func peakMegabytes(ended *os.ProcessState) int64 {
	usage, ok := ended.SysUsage().(*syscall.Rusage)
	if !ok {
		return 0
	}
	return int64(usage.Maxrss) / 1024 //nolint:unconvert // The field has 32 bits on some systems.
}
