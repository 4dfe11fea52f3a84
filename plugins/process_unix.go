//go:build unix

package plugins

import (
	"os"
	"syscall"
)

// killFamily ends a process and whatever it has started.
func killFamily(p *os.Process) {
	_ = syscall.Kill(-p.Pid, syscall.SIGKILL) // fails only if all have ended
	_ = p.Kill()                              // it may have left its group
}
