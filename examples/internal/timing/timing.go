// Package timing measures whole processes, for the programs that write the docs' figures.
package timing

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"runtime/debug"
	"time"
)

// childVariable tells a program that Self has started it.
const childVariable = "PDE_TIMING_CHILD"

// IsChild reports whether Self started this process.
func IsChild() bool { return os.Getenv(childVariable) != "" }

// Process is a finished process.
type Process struct {
	Seconds, CPUSeconds float64
	PeakBytes           int64 // 0 where the system does not say
	ExitCode            int
	Stdout, Stderr      string `json:"-"` // up to 4 MiB of each
}

// Self runs this program again, as a child, with other arguments.
func Self(ctx context.Context, args ...string) (Process, error) {
	program, err := os.Executable()
	if err != nil {
		return Process{}, err
	}
	return Run(ctx, program, args...)
}

// Run runs a program to its end. An exit code other than 0 is no error.
func Run(ctx context.Context, program string, args ...string) (Process, error) {
	var stdout, stderr head
	command := exec.CommandContext(ctx, program, args...)
	command.Env = append(os.Environ(), childVariable+"=1", "OMP_NUM_THREADS=1")
	command.Stdout, command.Stderr = &stdout, &stderr
	// On Linux a child's peak memory starts from its parent's, so bring that down. Elsewhere there is no such file.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
	began := time.Now()
	if err := command.Run(); command.ProcessState == nil || ctx.Err() != nil {
		return Process{}, errors.Join(ctx.Err(), err)
	}
	state := command.ProcessState
	return Process{
		Seconds: time.Since(began).Seconds(), CPUSeconds: (state.UserTime() + state.SystemTime()).Seconds(),
		PeakBytes: peakBytes(state), ExitCode: state.ExitCode(), Stdout: stdout.kept.String(), Stderr: stderr.kept.String(),
	}, nil
}

// head keeps the start of a stream, so that a long one costs its writer no time.
type head struct{ kept bytes.Buffer }

func (h *head) Write(p []byte) (int, error) {
	const most = 4 << 20
	h.kept.Write(p[:min(len(p), most-h.kept.Len())])
	return len(p), nil
}
