package pde

import (
	"context"
	"fmt"
	"time"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/modelfile"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/reference"
)

// judge measures the errors of a finished solve. Nothing that solves can reach it.
type judge struct {
	problem *core.Problem
	exact   *reference.Solution // nil if the problem states none
	solver  *reference.Options  // nil if the reference solver is not to run

	references  *ReferenceCache // may be nil
	fingerprint string

	snapshot   modelfile.Snapshot // of the problem, without a reference
	exactField core.Field
}

// newJudge finds before the solve whatever would make the comparison impossible.
func newJudge(ctx context.Context, p *plan, run *core.Run, options Options) (j judge, err error) {
	j.problem, j.references, j.fingerprint = run.Problem, options.References, p.problem.Fingerprint
	if options.Check {
		if err := reference.Accepts(j.problem); err != nil {
			return j, err
		}
		j.solver = &reference.Options{Scale: run.Scale, Memory: run.Memory}
	}
	if j.snapshot, err = snapshotOf(p.problem); err != nil {
		return j, fmt.Errorf("equation.a: %w", err)
	}
	if j.exactField = p.problem.Exact; j.exactField != nil {
		j.exact, err = reference.FromExact(ctx, j.problem, p.problem.Exact)
	}
	return j, err
}

// score adds the errors to a result's report, and gives the result its snapshot.
func (j judge) score(ctx context.Context, result *Result) (err error) {
	result.snapshot = j.snapshot
	report := &result.Report
	grid := shakenGrid(j.problem.Domain, referenceSamples[j.problem.Domain.Dim()])
	if j.exact != nil {
		if report.Error, report.Reference, err = j.compare(j.exact, result.Solution, time.Now()); err != nil {
			return fmt.Errorf("comparing with the exact solution: %w", err)
		}
		values, err := core.SampleGrid(j.exactField, grid)
		if err != nil {
			return fmt.Errorf("exact.u: %w", err)
		}
		result.keepReference(j.exact.Method, grid, values)
	}
	if j.solver == nil {
		return nil
	}
	began := time.Now()
	truth, err := j.references.solve(ctx, j.fingerprint, j.problem, *j.solver)
	if err != nil {
		return fmt.Errorf("in the reference solver: %w", err)
	}
	measured, against, err := j.compare(truth, result.Solution, began)
	if err != nil {
		return fmt.Errorf("comparing with the reference: %w", err)
	}
	report.ExactError, report.Error, report.Reference = report.Error, measured, against
	jet, err := truth.At(grid.Points(0, grid.Len()))
	if err != nil {
		return fmt.Errorf("sampling the reference: %w", err)
	}
	result.keepReference(truth.Method, grid, jet[0])
	return nil
}

func (r *Result) keepReference(method string, grid core.Grid, values []float64) {
	r.snapshot.Reference, r.snapshot.ReferenceGrid, r.snapshot.ReferenceValues = method, grid, values
}

func (j judge) compare(truth *reference.Solution, s *core.Solution, began time.Time) (*Errors, *Reference, error) {
	e, err := truth.Compare(j.problem, s)
	if err != nil {
		return nil, nil, err
	}
	if !number.Finite(e.U, e.Grad, e.L2, e.Max, e.H1) {
		return nil, nil, fmt.Errorf("the errors are not finite: %+v", e)
	}
	against := &Reference{Method: truth.Method, Cells: truth.Cells, Outflow: byFace(truth.Outflow), Seconds: time.Since(began).Seconds()}
	if u := truth.Uncertainty; number.Finite(u.U, u.Grad) {
		against.Uncertainty = &Uncertainty{U: u.U, Grad: u.Grad}
	}
	return &Errors{U: e.U, Grad: e.Grad, L2: e.L2, Max: e.Max, H1: e.H1}, against, nil
}
