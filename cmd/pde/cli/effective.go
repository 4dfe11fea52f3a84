package cli

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/stack"
	solverun "github.com/pde/pde/internal/run"
	"github.com/pde/pde/internal/run/effective"
	"github.com/pde/pde/internal/support/ranks"
)

// encloser is the effective command with its flags.
type encloser struct {
	flags      effectiveFlags
	overrides  []string
	dir        string
	json, plot bool
}

func effectiveCommand() *cobra.Command {
	var e encloser
	command := &cobra.Command{
		Use:   "effective FILE",
		Short: "Enclose the effective conductivity and the tortuosity of a cell, a grid or an image",
		Long: `Enclose the effective conductivity, permeability or diffusivity of a medium between two guaranteed bounds.

FILE is a problem file, of which only the domain and a count, or an image by itself: a PNG, a TIFF stack, a folder of
slices, or a .npy or .npz array. An image without --phase is refused with its labels and their shares.`,
		Example: `  pde effective cell_fibre.toml --sides periodic --tol 1e-5
  pde effective electrode.tiff --phase 0=1 --axis z
  pde effective electrode.tiff --phase 0=1 --cell-centred
  pde effective scan.tif --phase 0..89=0.0257 --phase 90..255=12 --voxel 1,1,2 --plot
  pde effective reservoir.toml --blocks 10,4`,
		Args: oneArgument("a problem file or an image"),
		RunE: func(command *cobra.Command, args []string) error { return e.run(command, args[0]) },
	}
	flags := command.Flags()
	flags.SortFlags = false
	e.flags.declare(flags)
	flags.String("tol", "", "the wanted relative half-width `E` of each enclosure (default 1e-3; cells and images: their own grid)")
	flags.StringArrayVar(&e.overrides, "set", nil, "set a parameter or a dotted key of a problem file, `KEY=VALUE`")
	flags.String("threads", "", "use `N` threads (default all cores)")
	flags.String("max-time", "", "stop with the enclosures reached after a time `D`, such as 90s or 10m")
	flags.StringVar(&e.dir, "out", "", "the folder `DIR` for the results (default NAME.effective)")
	flags.BoolVar(&e.plot, "plot", false, "also draw the structure and the flow, as pde plot DIR does")
	flags.BoolVar(&e.json, "json", false, "print the report in place of the summary")
	return command
}

func (e *encloser) run(command *cobra.Command, path string) (err error) {
	request, err := e.flags.read(command.Flags()).parse()
	if err != nil {
		return err
	}
	group, works, err := enlist(command, path, &request.options)
	if !works {
		return err
	}
	defer holdThreads(request.options.Threads)()
	medium, err := request.open(path, e.overrides)
	if err := group.Agree(err); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, closeMedium(medium)) }()
	warnOfIdleRanks(command, path, group)
	if problem, ok := medium.(*pde.Problem); ok {
		warnOfFiles(command, problem)
	}
	e.dir = cmp.Or(e.dir, effective.NameOf(path)+".effective")
	release := func() {}
	if group.Rank() == 0 {
		release, err = e.holdFolder()
	}
	if err := group.Agree(err); err != nil {
		return err
	}
	defer release()

	ctx, stop := interruptible(command.Context())
	defer stop()
	progress := showStages(ctx, command.ErrOrStderr(), "")
	request.options.Observe, request.options.Stop = progress.observe, ctx.Done()
	result, err := pde.Effective(ranks.With(command.Context(), group), medium, request.options)
	progress.close()
	if errors.Is(err, context.Canceled) {
		return exitError{exitInterrupted, "interrupted, with nothing to save"}
	} else if err != nil || group.Rank() > 0 {
		return err
	}
	warn(command, path, result.Report.Medium.Warning)
	if err := e.finish(command, result); err != nil || result.Report.Converged {
		return err
	}
	if result.Report.Shortfall == effective.Interrupted {
		return exitError{exitInterrupted, "interrupted; the enclosures reached are saved in " + e.dir}
	}
	return exitError{exitShortfall, result.Report.Shortfall + "; the report is saved in " + e.dir}
}

func (e *encloser) holdFolder() (release func(), err error) {
	if err := solverun.CheckFolder(e.dir, pde.ReportFile, pde.SectionsFile); err != nil {
		return nil, err
	}
	return holdFolder(e.dir)
}

// finish saves, prints and draws a result.
func (e *encloser) finish(command *cobra.Command, result *pde.EffectiveResult) (err error) {
	if err := result.Save(e.dir); err != nil {
		return err
	}
	if e.json {
		err = result.Report.WriteJSON(command.OutOrStdout())
	} else {
		err = writeEffectiveSummary(command.OutOrStdout(), &result.Report, e.dir, !e.plot && result.Report.Converged)
	}
	if err == nil && e.plot {
		if e.json {
			command.SetOut(command.ErrOrStderr())
		}
		err = (&plotter{dpi: defaultDPI}).drawSections(command, e.dir)
		if err != nil && !result.Report.Converged { // it may have ended before any flow, and its shortfall matters more
			command.PrintErrln("no picture:", err)
			return nil
		}
	}
	return err
}

// holdThreads holds the whole process to a thread count, unless that is 0, until the returned function is called.
func holdThreads(threads int) (restore func()) {
	if threads <= 0 {
		return func() {}
	}
	before := runtime.GOMAXPROCS(min(threads, runtime.NumCPU()))
	return func() { runtime.GOMAXPROCS(before) }
}

// open returns the medium in a file. The caller closes it.
func (r effectiveRequest) open(path string, overrides []string) (pde.Medium, error) {
	if stack.Recognise(path) {
		if len(overrides) > 0 {
			return nil, core.Invalid("--set", "is for a problem file, and %s is an image: --phase gives its conductivities", path)
		}
		return pde.Image{Path: path, Phases: r.phases, Voxel: r.voxel}, nil
	}
	problem, err := pde.Load(path, overrides...)
	switch {
	case err != nil && !strings.EqualFold(filepath.Ext(path), ".toml") && exists(path):
		return nil, errors.Join(err, errors.New("FILE is a problem file, an image or an array; a table or an Eclipse file is read as a field of a problem file"))
	case err != nil:
		return nil, err
	case r.phases != nil:
		err = core.Invalid("--phase", "is for an image, and %s is a problem file, whose `a` gives the conductivities", path)
	case r.voxel != nil:
		err = core.Invalid("--voxel", "is for an image, and %s is a problem file, whose [domain] gives the lengths", path)
	}
	if err != nil {
		return nil, errors.Join(err, problem.Close())
	}
	return problem, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func closeMedium(medium pde.Medium) error {
	if problem, ok := medium.(*pde.Problem); ok {
		return problem.Close()
	}
	return nil
}
