package run

import (
	"context"
	"errors"
	"fmt"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/problemfile"
	"github.com/pde/pde/optimizers"
	"github.com/pde/pde/reference"
	"github.com/pde/pde/sparsifiers"
)

// Common prepares a problem for several methods, and finds the one reference that they are measured against: the exact solution, or
// else that of a check. The caller closes the run.
func Common(ctx context.Context, problem *problemfile.Problem) (*core.Run, *reference.Solution, error) {
	if err := checkProblem(problem); err != nil {
		return nil, nil, err
	}
	p, err := newPlan(problem, Options{Optimizer: optimizers.Auto{}, Sparsifier: sparsifiers.None{}, SharedSettings: true})
	if err != nil {
		return nil, nil, problem.Locate(err)
	}
	run, err := core.Prepare(ctx, p.job)
	if err != nil {
		return nil, nil, problem.Locate(err)
	}
	c, err := newComparison(ctx, p, run, Options{Check: problem.Exact == nil})
	if err == nil && c.exact == nil {
		if c.exact, err = c.solver(ctx); err != nil {
			err = fmt.Errorf("in the reference solver: %w", err)
		}
	}
	if err != nil {
		return nil, nil, errors.Join(problem.Locate(err), run.Close())
	}
	return run, c.exact, nil
}
