package plugins

import "syscall"

// attributes give a plugin a process group of its own, out of reach of Ctrl-C, and have it killed with the host.
func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
