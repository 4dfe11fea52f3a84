//go:build unix && !linux

package plugins

import "syscall"

// attributes give a plugin a process group of its own, out of reach of Ctrl-C.
func attributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
