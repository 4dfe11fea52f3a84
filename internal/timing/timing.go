// Package timing measures whole processes, for the programs that write the docs' figures.
package timing

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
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
	Stdout, Stderr      string `json:"-"`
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
	var stdout, stderr bytes.Buffer
	command := exec.CommandContext(ctx, program, args...)
	command.Env = append(os.Environ(), childVariable+"=1", "OMP_NUM_THREADS=1")
	command.Stdout, command.Stderr = &stdout, &stderr
	began := time.Now()
	if err := command.Run(); command.ProcessState == nil || ctx.Err() != nil {
		return Process{}, errors.Join(ctx.Err(), err)
	}
	state := command.ProcessState
	return Process{
		Seconds: time.Since(began).Seconds(), CPUSeconds: (state.UserTime() + state.SystemTime()).Seconds(),
		PeakBytes: peakBytes(state), ExitCode: state.ExitCode(), Stdout: stdout.String(), Stderr: stderr.String(),
	}, nil
}
