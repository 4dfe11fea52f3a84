package refine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/support/status"
	"github.com/pde/pde/internal/voxel"
)

// voxelFinish is the time to save the model of a large image.
var voxelFinish = finishCost{needed: 0.2}

// voxels is the search on the cells of a medium, split ever finer.
type voxels struct {
	run      *core.Run
	solver   *voxel.Solver
	detached context.Context // for finishing after the time is up
	field    *voxel.Field    // the best so far
	steps    int
	pace     pace // only brings the deadline forward; the solver plans for that
}

var (
	_ core.EstimatingSearch = (*voxels)(nil)
	_ core.MeasuringSearch  = (*voxels)(nil)
	_ core.ResolvingSearch  = (*voxels)(nil)
	_ core.CertifyingSearch = (*voxels)(nil)
)

// OnVoxels starts the search of a run that has the ability [core.WeakFormOffered].
func OnVoxels(ctx context.Context, run *core.Run) (core.Search, error) {
	e, err := equation.Of(run)
	if err != nil {
		return nil, err
	}
	if objection := voxel.Objection(e); objection != "" {
		return nil, core.Invalid("solver.method", "voxels %s; use --method elements", objection)
	}
	solver, err := voxel.NewSolver(ctx, e, run.Memory, run.Afford)
	if err != nil {
		return nil, err
	}
	return &voxels{run: run, solver: solver, detached: context.WithoutCancel(ctx), pace: newPace(run, voxelFinish)}, nil
}

// Step solves the next grid.
func (s *voxels) Step(ctx context.Context) (core.Progress, error) {
	defer status.Begin(ctx, fmt.Sprintf("grid %d", s.steps+1))()
	s.pace.heed(ctx)
	ctx, cancel := s.pace.abortable(ctx)
	defer cancel()
	field, err := s.solver.Solve(ctx, s.run.Target.U)
	if err != nil {
		return core.Progress{}, err
	}
	if s.field == nil || field.Shortfall == "" || s.excess(field) < s.excess(s.field) {
		s.field = field
	}
	s.steps++
	progress := core.Progress{
		Unit: "grid", Step: s.steps, RBFs: field.Nodes(), Cells: field.Shape(), Degree: 1, Iterations: field.Iterations,
		Estimate: field.Errors, Loss: field.Errors.U, Done: s.excess(s.field) <= 1,
	}
	if !progress.Done {
		progress.Shortfall = field.Shortfall
		if progress.Shortfall == "" {
			progress.Shortfall = s.solver.Refine(s.excess(field))
		}
		progress.Done = progress.Shortfall != ""
	}
	return progress, nil
}

// excess returns the largest ratio of an error to its tolerance. A sparsifier's lower target is for u alone.
func (s *voxels) excess(f *voxel.Field) float64 {
	errors := f.ValueErrors
	errors.Inflow, errors.Range = f.Values.Inflow, f.Values.Range
	outflow, probe := errors.Shares(s.run.Tolerance.U, f.Infinite)
	return max(f.Errors.Excess(s.run.Target), outflow, probe)
}

// Networks implements [core.Search].
func (s *voxels) Networks() (_ []core.Network, err error) {
	if s.field == nil {
		if s.field, err = s.solver.Solve(s.detached, s.run.Target.U); err != nil {
			return nil, err
		}
	}
	return s.field.Networks(s.run.System.Unknowns()), nil
}

// Estimate implements [core.EstimatingSearch].
func (s *voxels) Estimate() (core.Accuracy, bool) {
	if s.field == nil {
		return core.Accuracy{}, false
	}
	return s.field.Errors, true
}

// Quantities implements [core.MeasuringSearch]. The walls of the voids are insulated.
func (s *voxels) Quantities() (best *core.Quantities, final bool) {
	best = s.field.Values.Quantities(s.field.ValueErrors, s.field.Infinite)
	if p := s.run.Problem; !p.Plain() {
		if len(p.Parts) > 0 {
			best.Outflow = append(best.Outflow, core.Quantity{Value: math.NaN(), Error: math.NaN()})
		}
		best.Outflow = append(best.Outflow, core.Quantity{})
	}
	return best, true
}

// Certifies implements [core.CertifyingSearch].
func (s *voxels) Certifies(solution *core.Solution) bool { return solution.Networks[0].Pieces != nil }

// Certificate implements [core.CertifyingSearch]. It is guaranteed if the data are constant on each cell.
func (s *voxels) Certificate() (c *core.Certificate, floatingBodies int) {
	f := s.field
	if f.Steps {
		return nil, f.FloatingBodies()
	}
	return &core.Certificate{Error: f.Gap + f.Doubt*f.Norm, Norm: f.Norm, Saturated: f.Doubt > 0}, f.FloatingBodies()
}

// Resolves implements [core.ResolvingSearch]. The cells follow every plane, and so every layer.
func (s *voxels) Resolves(f core.Feature) bool {
	isSame := func(layer core.Feature) bool {
		return slices.Equal(layer.Box.Min, f.Box.Min) && slices.Equal(layer.Box.Max, f.Box.Max)
	}
	if slices.ContainsFunc(s.run.Survey.Layers, isSame) {
		return true
	}
	for k, needed := range f.Cells() {
		if float64(s.field.Shape()[k]) < needed {
			return false
		}
	}
	return true
}

func (s *voxels) Close() error { return nil }
