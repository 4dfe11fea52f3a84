package refine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/accuracy"
	"github.com/pde/pde/internal/accuracy/layout"
	"github.com/pde/pde/internal/galerkin"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space/pieces"
	"github.com/pde/pde/internal/support/number"
)

// grids is the search on ever finer grids of pieces.
type grids struct {
	run      *core.Run
	elements galerkin.Elements
	layout   *layout.Layout
	steps    equation.Steps
	detached context.Context // for finishing after the time is up

	levels   accuracy.GridLevels
	networks []*core.Network // of each level; kept for the last two
}

var (
	_ core.EstimatingSearch = (*grids)(nil)
	_ core.MeasuringSearch  = (*grids)(nil)
	_ core.ResolvingSearch  = (*grids)(nil)
	_ core.Resumable        = (*grids)(nil)
)

// OnPieces starts the search of a run that has the abilities [core.WeakFormOffered] and [core.TensorProducts].
func OnPieces(ctx context.Context, run *core.Run) (core.Search, error) {
	e, err := equation.Of(run)
	if err != nil {
		return nil, err
	}
	engine, _ := core.As[core.TensorEngine](run.Engine)
	s := &grids{run: run, elements: galerkin.Elements{Equation: e, Engine: engine}, detached: context.WithoutCancel(ctx)}
	if _, err := run.StartNetworks(); err != nil { // checks the model
		return nil, err
	}
	if s.steps, err = e.DirichletSteps(); err != nil {
		return nil, err
	}
	if s.layout, err = layout.New(ctx, e, wishes(run)); err != nil {
		return nil, err
	}
	first := s.refinement().Next(nil)
	if err := run.Afford(s.elements.Bytes(first), fmt.Sprintf("the %s pieces that the data ask for", number.Shape(first.Shape()))); err != nil {
		return nil, err
	}
	return s, s.restore(run.Resume)
}

func wishes(run *core.Run) layout.Wishes {
	const leastBytesAPiece = 4000
	return layout.Wishes{Target: run.Tolerance, Scale: run.Scale, MostPieces: int(run.Memory / leastBytesAPiece)}
}

// refinement reads the run's target afresh, since a sparsifier may lower it once the search has started.
func (s *grids) refinement() accuracy.GridRefinement {
	return accuracy.GridRefinement{
		Domain: s.run.Problem.Domain, Survey: s.run.Survey, Layout: s.layout, Steps: s.steps,
		Target: s.run.Target, Memory: float64(s.run.Memory), Bytes: s.elements.Bytes,
	}
}

// Step solves the next grid, starting from the last.
func (s *grids) Step(ctx context.Context) (core.Progress, error) {
	r := s.refinement()
	grid := r.Next(s.levels)
	iterations, err := s.solve(ctx, grid)
	if err != nil {
		return core.Progress{}, err
	}
	verdict := r.Assess(s.levels)
	progress := core.Progress{
		Unit: "grid", Step: len(s.levels), RBFs: int(grid.Nodes()), Cells: grid.Shape(), Degree: grid.Degree, Iterations: iterations,
		Estimate: verdict.Errors.Accuracy, Loss: verdict.Errors.U,
	}
	if iterations == galerkin.MostIterations {
		progress.Shortfall = unconverged(s.elements.Equation)
	} else if !verdict.Met {
		progress.Shortfall = r.Obstacle(s.levels)
	}
	progress.Done = verdict.Met || progress.Shortfall != ""
	return progress, nil
}

// solve adds a level.
func (s *grids) solve(ctx context.Context, grid pieces.Grid) (iterations int, err error) {
	form, err := s.elements.OnPieces(ctx, grid, len(s.levels), s.guess)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, form.Close()) }()
	x, iterations, err := galerkin.Minimise(ctx, form, s.algebraicError())
	if err != nil {
		return 0, err
	}
	solution, err := form.Solution(x)
	if err != nil {
		return 0, err
	}
	if err := solution.U.Validate(); err != nil {
		return 0, fmt.Errorf("the solve on %s pieces broke down: %w", number.Shape(grid.Shape()), err)
	}
	s.levels, s.networks = append(s.levels, s.level(grid, solution)), append(s.networks, &solution.U)
	clear(s.networks[:max(0, len(s.networks)-2)])
	return iterations, nil
}

// guess returns the last level at some points, or else the model to start from, or else zeros.
func (s *grids) guess(points core.Grid) []float64 {
	if len(s.levels) > 0 {
		return s.networks[len(s.levels)-1].OnGrid(nil, points, 0)[0]
	}
	if s.run.Start == nil {
		return make([]float64, points.Len())
	}
	values, units := s.run.Start.Networks[0].OnGrid(s.run.Start.Basis, points, 0)[0], s.elements.Equation.Units
	floats.AddConst(-units.Offset, values)
	floats.Scale(1/units.U, values)
	return values
}

// algebraicError returns the rule that ends a linear solve. An outflow may take on that error in the energy norm, while
// its own is the square of the discretisation's.
func (s *grids) algebraicError() func(correction galerkin.Size) galerkin.Size {
	const (
		ofCorrection, ofTolerance, ofSquare = 0.03, 0.03, 0.02
		firstLevel                          = 1e-5 // its correction says nothing of the size of u
		rounding                            = 1e-15
	)
	tolerance := s.run.Target.U
	if s.run.Target.Grad > 0 {
		tolerance = min(tolerance, s.run.Target.Grad)
	}
	if len(s.levels) == 0 {
		share := max(min(firstLevel, ofTolerance*ofTolerance*tolerance), rounding)
		return func(c galerkin.Size) galerkin.Size {
			return galerkin.Size{RMS: share * c.RMS, Energy: share * c.Energy}
		}
	}
	last := s.levels[len(s.levels)-1]
	forU := galerkin.Within(galerkin.Size{RMS: tolerance * last.Change.Variation})
	return func(c galerkin.Size) galerkin.Size {
		needed := max(ofTolerance*tolerance*last.Norm, ofSquare*c.Energy*c.Energy/(last.Norm+c.Energy+rounding))
		return galerkin.Size{RMS: forU(c).RMS, Energy: max(min(ofCorrection*c.Energy, needed), rounding*last.Norm)}
	}
}

// level makes a solution's changes relative, unless it is constant.
func (s *grids) level(grid pieces.Grid, solution *galerkin.ElementSolution) accuracy.GridLevel {
	const (
		precision = 2e-16 // of the values at the nodes, with the offset
		constant  = 1e-13 // a variation below this share of them is rounding
	)
	units, volume := s.elements.Equation.Units, s.run.Problem.Domain.Volume()
	values, size, change := solution.U.Weights, solution.Size, solution.Change
	magnitude := math.Abs(units.Offset/units.U) + floats.Norm(values, math.Inf(1))
	quoted := accuracy.Quoted{Outflow: solution.Outflow, Probe: probes(s.run, solution.U), Range: units.U * (floats.Max(values) - floats.Min(values))}
	if size.Value <= constant*magnitude {
		size, magnitude = galerkin.Norms{Value: 1 / units.U, Gradient: 1 / units.U, Energy: 1}, 0
		quoted.Range = units.U
	}
	quoted.Inflow = accuracy.TotalInflow(quoted.Outflow, s.steps.AtCorner, math.Pow(size.Energy*units.Energy(), 2)*volume/quoted.Range)
	floor := precision*magnitude/size.Value + solution.Doubt
	for _, layer := range s.run.Survey.Layers { // its faces are placed to rounding
		floor += layer.Influence * precision / layer.Width
	}
	return accuracy.GridLevel{
		Grid: grid, Norm: size.Energy, Energy: change.Energy / size.Energy, Tails: solution.Tails, Quoted: quoted,
		Change: accuracy.Change{
			Accuracy:  core.Accuracy{U: change.Value / size.Value, Grad: change.Gradient / size.Gradient},
			Variation: solution.Size.Value, Floor: floor,
		},
	}
}

// Estimate implements [core.EstimatingSearch].
func (s *grids) Estimate() (core.Accuracy, bool) {
	verdict := s.refinement().Assess(s.levels)
	return verdict.Errors.Accuracy, verdict.Known
}

// Quantities implements [core.MeasuringSearch].
func (s *grids) Quantities() (best *core.Quantities, final bool) {
	verdict := s.refinement().Assess(s.levels)
	kept := s.levels[verdict.Level].Quoted
	if !verdict.Known {
		verdict.Errors.Quoted = kept.Unknown()
	}
	return kept.Quantities(verdict.Errors.Quoted, s.steps.AtCorner), true
}

// Resolves implements [core.ResolvingSearch]. It asks of the finest grid that the nodes in a feature's box be as dense as equal
// cells would have to be. A jump of the other data than a is sampled apart from the nodes, with an error that the estimate holds.
func (s *grids) Resolves(f core.Feature) bool {
	if f.Jump && !f.Elliptic {
		return true
	}
	grid := s.levels[len(s.levels)-1].Grid
	for k, extent := range pieces.Extent(s.run.Problem.Domain, f.Box) {
		for i, edges := 0, grid.Edges[k]; i < edges.Cells(); i++ {
			if overlap := min(edges[i+1], extent[1]) - max(edges[i], extent[0]); overlap*f.Cells()[k] > float64(grid.Degree+2) {
				return false
			}
		}
	}
	return true
}

// Networks finds the flux that goes with the level that is kept.
func (s *grids) Networks() ([]core.Network, error) {
	if len(s.levels) == 0 {
		if _, err := s.solve(s.detached, s.refinement().Next(nil)); err != nil {
			return nil, err
		}
	}
	kept, last := s.refinement().Assess(s.levels).Level, s.levels[len(s.levels)-1]
	u, unknowns := s.networks[kept].Clone(), s.run.System.Unknowns()
	if len(unknowns) == 1 {
		return []core.Network{u}, nil
	}
	flux, err := s.elements.Flux(s.detached, u, kept, last.Energy*last.Norm, unknowns[1:])
	return slices.Concat([]core.Network{u}, flux), err
}

func (s *grids) Close() error { return nil }
