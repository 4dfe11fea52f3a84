package pde

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/modelfile"
	"github.com/pde/pde/internal/problemfile"
	"github.com/pde/pde/internal/support/number"
)

// Options says how to solve. Its zero value follows the problem's own settings and writes no file.
type Options struct {
	// A component given here replaces the one that the settings name. Keys for it are applied to a copy.
	Basis       core.Basis
	Formulation core.Formulation
	Optimizer   core.Optimizer
	Sparsifier  core.Sparsifier
	Device      core.Device

	// Settings holds keys of the [solver] table, which override the problem's.
	Settings map[string]string
	// Start is a model from which the optimizer begins. It replaces the one that the setting start names.
	Start *core.Solution
	// Check also runs the reference solver, and reports the errors against it.
	Check bool
	// References, if not nil, keeps the reference of Check for later solves of the same problem.
	References *ReferenceCache
	// Memory is the most bytes that the run may take; 0 means what the machine has free.
	Memory int64
	// Observe, if not nil, is told of every step.
	Observe func(core.Record)

	// Dir, if not empty, is the folder for checkpoints. Solve first makes sure that a result can be saved there.
	Dir string
	// Interval is the time between checkpoints; 0 means half a minute.
	Interval time.Duration
	// Resume goes on from the checkpoint in Dir, which must be of the same problem and settings.
	Resume bool
}

// Solve solves a problem. A fault in the problem or the options is a [core.InputError].
//
// If ctx ends, the error wraps that of ctx, and [ErrCheckpointed] too if the run can be resumed. If only the
// comparison with a reference fails, Solve returns the result with the error, so that the work is not lost.
func Solve(ctx context.Context, given *Problem, options Options) (*Result, error) {
	problem := given.internal()
	if err := checkProblem(problem); err != nil {
		return nil, err
	}
	defer problem.Watch(ctx)()
	began := time.Now()
	p, err := newPlan(problem, options)
	if err != nil {
		return nil, problem.Locate(err)
	}
	keeper, err := newCheckpointer(options, &p.job)
	if err != nil {
		return nil, err
	}
	run, err := core.Prepare(ctx, p.job)
	if err != nil {
		return nil, problem.Locate(err)
	}
	result, err := p.solve(ctx, run, keeper, options, began)
	return result, errors.Join(err, run.Close())
}

func (p *plan) solve(ctx context.Context, run *core.Run, keeper *checkpointer, options Options, began time.Time) (*Result, error) {
	var names []string
	for _, unknown := range run.System.Unknowns() {
		names = append(names, unknown.Name)
	}
	if err := modelfile.CheckNames(names); err != nil {
		return nil, fmt.Errorf("in the formulation %q, %w", run.Formulation.Name(), err)
	}
	p.general.Threads = run.Threads
	if err := keeper.attach(run, p); err != nil {
		return nil, err
	}
	judge, err := newJudge(ctx, p, run, options)
	if err != nil {
		return nil, p.problem.Locate(err)
	}
	outcome, err := core.Drive(ctx, run)
	if err != nil {
		return nil, p.problem.Locate(keeper.explain(ctx, err))
	}
	result := &Result{Solution: outcome.Solution, History: outcome.History, Report: p.report(run, outcome)}
	result.Report.Seconds = keeper.earlierSeconds + time.Since(began).Seconds()
	if outcome.Shortfall == "" {
		result.spentCheckpoint = keeper.own()
	}
	return result, p.problem.Locate(judge.score(ctx, result))
}

// checkProblem refuses what Load would have refused, in a problem built in Go.
func checkProblem(p *problemfile.Problem) error {
	if p == nil {
		return core.Invalid("", "there is no problem to solve")
	}
	for name, value := range p.Parameters {
		if !number.Finite(value) {
			return p.Locate(core.Invalid("parameters."+name, "is %g; it must be finite", value))
		}
	}
	return p.Locate(p.Domain.Validate())
}
