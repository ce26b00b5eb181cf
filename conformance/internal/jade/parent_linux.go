package jade

import (
	"os/exec"
	"syscall"
)

// endWithParent keeps a JVM from outliving a test that timed out.
func endWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
