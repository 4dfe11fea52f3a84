// Package cli is the pde command. A program that registers components of its own and then calls [Main] has the
// whole command, with those components in it.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/machine"
	"github.com/pde/pde/internal/support/ranks"
	"github.com/pde/pde/internal/support/suggest"
)

const (
	exitDone        = 0
	exitFailed      = 1
	exitBadInput    = 2
	exitShortfall   = 3
	exitInterrupted = 130
)

// Main runs the process's command line and returns its exit code. For the device cuda it hands the process over to the
// program's twin, NAME-cuda, if that is installed.
func Main() int { return MainContext(context.Background()) }

// MainContext is [Main] under a context.
func MainContext(ctx context.Context) int {
	// The heap is large arrays without pointers. Collecting them costs little, and far less than touching new memory.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(30)
		// A small run would then collect all the time. Memory that is never touched costs nothing, and sets a least interval.
		const ballastBytes = 24 << 20
		ballast := make([]byte, ballastBytes)
		defer runtime.KeepAlive(ballast)
	}
	machine.HoldHeap()
	return run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr, handOver)
}

// Run runs a command line, without the program's name, and returns its exit code.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	return run(ctx, args, stdin, stdout, stderr, func(err error) error { return err })
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer, withoutCUDA func(error) error) int {
	if ranks.Of(ctx).Rank() > 0 {
		stdout, stderr = io.Discard, io.Discard
	}
	return commonCode(ctx, execute(ctx, args, stdin, stdout, stderr, withoutCUDA))
}

func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer, withoutCUDA func(error) error) int {
	started := false
	root := &cobra.Command{
		Use:           "pde",
		Short:         "Solve multiscale elliptic problems with sparse RBF networks",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		// Cobra has checked the commands, flags and arguments by now.
		PersistentPreRun: func(*cobra.Command, []string) { started = true },
	}
	root.AddCommand(initCommand(), solveCommand(), effectiveCommand(), sweepCommand(), compareCommand(), evalCommand(), exportCommand(), plotCommand(), listCommand())
	if ranks.Of(ctx) != nil {
		refuseUnshared(root)
	}
	addCompletions(root)
	root.SetFlagErrorFunc(suggestFlag)
	root.SetArgs(append([]string{}, args...)) // cobra takes nil for os.Args
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	if errors.Is(err, pde.ErrNoCUDA) {
		err = withoutCUDA(err)
	}
	fmt.Fprintln(stderr, "pde:", err)
	if !started {
		fmt.Fprintf(stderr, "See '%s --help'.\n", command.CommandPath())
		return exitBadInput
	}
	return exitCode(err)
}

// exitError is an error that carries its exit code.
type exitError struct {
	code    int
	message string
}

func (e exitError) Error() string { return e.message }

func exitCode(err error) int {
	if exit, ok := errors.AsType[exitError](err); ok {
		return exit.code
	}
	if _, ok := errors.AsType[*core.InputError](err); ok {
		return exitBadInput
	}
	return exitFailed
}

func suggestFlag(command *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok || unknown.GetSpecifiedShortnames() != "" {
		return err
	}
	var names []string
	command.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
	return fmt.Errorf("%w; %s", err, suggest.Hint("--"+unknown.GetSpecifiedName(), names))
}

// oneArgument demands a single argument, and says what it is.
func oneArgument(what string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one argument, %s, and was given %d", command.Name(), what, len(args))
		}
		return nil
	}
}
