package plugins

import (
	"os"
	"syscall"
)

// attributes give a plugin a process group of its own, out of reach of Ctrl-C.
func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func killFamily(p *os.Process) {
	_ = p.Kill() // fails only if it has ended
}
