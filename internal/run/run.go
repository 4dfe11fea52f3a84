// Package run takes a problem through one solve. It turns settings into components, keeps the checkpoint, has core
// drive the search, and compares the solution with a reference.
package run

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/modelfile"
	"github.com/pde/pde/internal/problemfile"
	"github.com/pde/pde/internal/run/extremes"
	"github.com/pde/pde/internal/support/number"
)

// Options has the fields of pde.Options, where they are described.
type Options struct {
	Basis       core.Basis
	Formulation core.Formulation
	Optimizer   core.Optimizer
	Sparsifier  core.Sparsifier
	Device      core.Device

	Settings   map[string]string
	Start      *core.Solution
	Check      bool
	References *ReferenceCache
	Memory     int64
	Observe    func(core.Record)
	Solved     func(*Result) error

	Dir      string
	Interval time.Duration
	Resume   bool

	// SharedSettings says that the settings are for several methods, so that one may ignore those of another.
	SharedSettings bool
}

// Result is a finished solve.
type Result struct {
	Outcome *core.Outcome
	Seconds float64 // across resumptions, without the comparison

	Least, Greatest float64 // of u

	Settings UsedSettings
	Advice   string             // names a better method than the default one; empty if there is none
	Sampled  map[string]float64 // see [core.Survey.Sampled]

	Exact     *Measurement // against the exact solution; nil if there is none
	Reference *Measurement // against the reference solver; nil if it did not run
	Unchecked string       // why it did not, though it was asked for

	Snapshot        modelfile.Snapshot
	SpentCheckpoint string // the file that is needless once the result is saved; empty if none
}

// Solve solves a problem. If only the finish is interrupted or the comparison fails, it returns the result with the error.
func Solve(ctx context.Context, problem *problemfile.Problem, options Options) (*Result, error) {
	if err := checkProblem(problem); err != nil {
		return nil, err
	}
	defer problem.Watch(ctx)()
	began := time.Now()
	p, err := newPlan(problem, options)
	if err != nil {
		return nil, problem.Locate(err)
	}
	checkpoints, err := newCheckpointer(options, &p.job)
	if err != nil {
		return nil, err
	}
	run, err := core.Prepare(ctx, p.job)
	if err != nil {
		return nil, problem.Locate(err)
	}
	result, err := p.solve(ctx, run, checkpoints, options, began)
	return result, errors.Join(err, run.Close())
}

func (p *plan) solve(ctx context.Context, run *core.Run, checkpoints *checkpointer, options Options, began time.Time) (*Result, error) {
	var names []string
	for _, unknown := range run.System.Unknowns() {
		names = append(names, unknown.Name)
	}
	if err := modelfile.CheckNames(names); err != nil {
		return nil, fmt.Errorf("in the formulation %q, %w", run.Formulation.Name(), err)
	}
	p.general.Threads = run.Threads
	settleMethod(run)
	if err := checkpoints.attach(run, p); err != nil {
		return nil, err
	}
	if err := projectStart(ctx, run); err != nil {
		return nil, err
	}
	comparison, err := newComparison(ctx, p, run, options)
	if err != nil {
		return nil, p.problem.Locate(err)
	}
	outcome, err := core.Drive(ctx, run)
	if err != nil {
		return nil, p.problem.Locate(checkpoints.explain(ctx, err))
	}
	result := &Result{Outcome: outcome, Settings: p.used(run), Advice: p.advice(run), Sampled: run.Survey.Sampled}
	result.Least, result.Greatest = extremes.Of(outcome.Solution)
	result.Seconds = checkpoints.earlierSeconds + time.Since(began).Seconds()
	result.Snapshot = comparison.snapshot
	if ctx.Err() != nil && (len(outcome.Unfinished) > 0 || comparison.solver != nil) {
		return result, checkpoints.explain(ctx, ctx.Err())
	}
	if options.Solved != nil && comparison.solver != nil {
		if err := options.Solved(result); err != nil {
			return nil, err
		}
	}
	err = comparison.addTo(ctx, result)
	if outcome.Shortfall == "" && (err == nil || ctx.Err() == nil) {
		result.SpentCheckpoint = checkpoints.own()
	}
	return result, p.problem.Locate(checkpoints.explain(ctx, err))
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
	if err := p.Domain.Validate(); err != nil {
		return p.Locate(err)
	}
	return p.Locate(p.ValidateProbes())
}
