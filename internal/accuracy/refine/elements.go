package refine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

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
	equation *equation.Equation
	space    gridSpace
	rules    accuracy.GridRefinement
	ctx      context.Context // of the whole run, without its time limit
	pace

	levels   accuracy.GridLevels
	networks []*core.Network // of each level; kept for the last two

	// What the last solve has shown: the boundaries that the domain does not have, and its bodies that nothing holds.
	absent         []bool
	floatingBodies int
}

// gridSpace is the functions that a grid stands for.
type gridSpace interface {
	// start lays out the first grid, and says what is known of the errors and the costs.
	start(ctx context.Context) (accuracy.GridRefinement, error)
	// solve compares its solution with the search's last.
	solve(ctx context.Context, grid pieces.Grid) (*galerkin.ElementSolution, error)
	network(ctx context.Context, grid pieces.Grid, values []float64) (core.Network, error)
	flux(ctx context.Context, level int, unknowns []core.Unknown) ([]core.Network, error)
	// integrates reports whether quadrature follows a feature, however few the nodes in it.
	integrates(core.Feature) bool
	finishCost() finishCost
}

var (
	_ core.EstimatingSearch = (*grids)(nil)
	_ core.MeasuringSearch  = (*grids)(nil)
	_ core.ResolvingSearch  = (*grids)(nil)
	_ core.CertifyingSearch = (*grids)(nil)
	_ core.Resumable        = (*grids)(nil)
)

// OnPieces starts the search of a run that has the abilities [core.WeakFormOffered] and [core.TensorProducts].
func OnPieces(ctx context.Context, run *core.Run) (core.Search, error) {
	e, err := equation.Of(run)
	if err != nil {
		return nil, err
	}
	s := &grids{run: run, equation: e, ctx: ctx}
	if _, err := run.StartNetworks(); err != nil { // checks the model
		return nil, err
	}
	if s.space, err = s.chooseSpace(ctx); err != nil {
		return nil, err
	}
	s.pace = newPace(run, s.space.finishCost())
	if s.rules, err = s.space.start(ctx); err != nil {
		return nil, err
	}
	first := s.refinement().Next(nil)
	if err := run.Afford(s.rules.Bytes(first), fmt.Sprintf("the %s pieces that the data ask for", number.Shape(first.Shape()))); err != nil {
		return nil, err
	}
	return s, s.restore(ctx, run.Resume)
}

func wishes(run *core.Run) layout.Wishes {
	return layout.Wishes{Target: run.Tolerance, Scale: run.Scale, MostPieces: layout.MostPieces(run.Memory)}
}

// refinement reads the run's target afresh, since a sparsifier may lower it once the search has started.
func (s *grids) refinement() accuracy.GridRefinement {
	r := s.rules
	r.Domain, r.Survey, r.Target, r.Memory = s.run.Problem.Domain, s.run.Survey, s.run.Target, float64(s.run.Memory)
	return r
}

// tightest returns the lesser of the tolerances.
func (s *grids) tightest() float64 {
	if s.run.Target.Grad > 0 {
		return min(s.run.Target.U, s.run.Target.Grad)
	}
	return s.run.Target.U
}

// Step solves the next grid, starting from the last. The first heeds no deadline: there is no coarser one to save.
func (s *grids) Step(ctx context.Context) (core.Progress, error) {
	r := s.refinement()
	if s.resumed(len(s.levels)) && r.Obstacle(s.levels) != "" { // there is less memory now
		return s.progress(0), ctx.Err()
	}
	s.heed(ctx)
	if s.hurried {
		r.Memory = min(r.Memory, s.bytesInTime())
	}
	grid := r.Next(s.levels)
	switch {
	case len(s.levels) > 0 && r.Bytes(grid) > s.bytesInTime():
		return core.Progress{}, cmp.Or(ctx.Err(), context.DeadlineExceeded)
	case len(s.levels) > 0:
		var cancel context.CancelFunc
		ctx, cancel = s.abortable(ctx)
		defer cancel()
	case !s.deadline.IsZero() && !errors.Is(ctx.Err(), context.Canceled):
		ctx = s.ctx
	}
	activity := fmt.Sprintf("grid %d  %s pieces of degree %d", len(s.levels)+1, number.Shape(grid.Shape()), grid.Degree)
	return s.step(ctx, r.Bytes(grid), activity, func() (int, error) { return s.solve(ctx, grid) }, s.progress)
}

// progress describes the last level.
func (s *grids) progress(iterations int) core.Progress {
	r := s.refinement()
	verdict, grid := r.Assess(s.levels), s.levels[len(s.levels)-1].Grid
	progress := core.Progress{
		Unit: "grid", Step: len(s.levels), RBFs: s.networks[len(s.levels)-1].Len(), Cells: grid.Shape(), Degree: grid.Degree, Iterations: iterations,
		Estimate: verdict.Errors.Accuracy, Loss: verdict.Errors.U,
	}
	if iterations == galerkin.MostIterations {
		progress.Shortfall = unconverged(s.equation)
	} else if !verdict.Met {
		progress.Shortfall = r.Obstacle(s.levels)
	}
	progress.Done = verdict.Met || progress.Shortfall != ""
	return progress
}

// solve adds a level.
func (s *grids) solve(ctx context.Context, grid pieces.Grid) (iterations int, err error) {
	solution, err := s.space.solve(ctx, grid)
	if err != nil {
		return 0, err
	}
	if err := solution.U.Validate(); err != nil {
		return 0, fmt.Errorf("the solve on %s pieces broke down: %w", number.Shape(grid.Shape()), err)
	}
	s.absent, s.floatingBodies = make([]bool, len(solution.Outflow)), solution.FloatingBodies
	for i, flow := range solution.Outflow {
		if math.IsNaN(flow) {
			s.absent[i], solution.Outflow[i] = true, 0
		}
	}
	s.addSteps(solution.Steps)
	s.levels, s.networks = append(s.levels, s.level(grid, solution)), append(s.networks, &solution.U)
	clear(s.networks[:max(0, len(s.networks)-2)])
	return solution.Iterations, nil
}

func (s *grids) addSteps(found equation.Steps) {
	s.rules.Steps.Any = s.rules.Steps.Any || found.Any
	for i, infinite := range found.AtCorner {
		if infinite {
			s.rules.Steps.Any, s.rules.Steps.AtCorner[i] = true, true
		}
	}
}

// level makes a solution's changes relative, unless it is constant.
func (s *grids) level(grid pieces.Grid, solution *galerkin.ElementSolution) accuracy.GridLevel {
	const (
		precision = 2e-16 // of the values at the nodes, with the offset
		constant  = 1e-13 // a variation below this share of them is rounding
		level     = 1e-8  // a smaller gradient says that u is constant on each of some separate bodies
	)
	units, volume := s.equation.Units, s.run.Problem.Domain.Volume()
	size, change := solution.Size, solution.Change
	magnitude := math.Abs(units.Offset/units.U) + max(-solution.Least, solution.Greatest)
	for k := range s.equation.Dim() { // on a body that reaches no periodic face, u is what rounding leaves of the rise
		rise, _ := s.equation.PeriodicAlong(k)
		if size.Value <= level*math.Abs(rise)/units.U {
			size.Value = 0
		}
	}
	quoted := accuracy.Quoted{Outflow: solution.Outflow, Probe: probes(s.run, solution.U), Range: units.U * (solution.Greatest - solution.Least)}
	if size.Value <= constant*magnitude {
		size, magnitude = galerkin.Norms{Value: 1 / units.U, Gradient: 1 / units.U, Energy: 1}, 0
		quoted.Range = units.U
	} else if size.Gradient*math.Pow(volume, 1/float64(s.equation.Dim())) <= level*size.Value {
		size.Gradient, size.Energy = 1/units.U, 1
	}
	quoted.Inflow = accuracy.TotalInflow(quoted.Outflow, s.rules.Steps.AtCorner, math.Pow(size.Energy*units.Energy(), 2)*volume/quoted.Range)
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
	best = kept.Quantities(verdict.Errors.Quoted, s.rules.Steps.AtCorner)
	for i, absent := range s.absent {
		if absent {
			best.Outflow[i] = core.Quantity{Value: math.NaN(), Error: math.NaN()}
		}
	}
	if s.run.Problem.Plain() {
		best.Outflow = best.Outflow[:len(s.run.Problem.Boundary)]
	}
	return best, true
}

// Certifies implements [core.CertifyingSearch].
func (s *grids) Certifies(solution *core.Solution) bool { return solution.Networks[0].Partition != nil }

// Certificate implements [core.CertifyingSearch]. No flux on cut pieces is in equilibrium, so the bound rests on the changes.
func (s *grids) Certificate() (c *core.Certificate, floatingBodies int) {
	verdict := s.refinement().Assess(s.levels)
	if !verdict.Known || s.rules.Steps.Any {
		return nil, s.floatingBodies
	}
	const margin = 2
	norm := s.levels[verdict.Level].Norm * s.equation.Units.Energy() * math.Sqrt(s.run.Problem.Domain.Volume())
	return &core.Certificate{Error: margin * verdict.Errors.Energy * norm, Norm: norm, Saturated: true}, s.floatingBodies
}

// Resolves implements [core.ResolvingSearch]. It asks of the finest grid that the nodes in a feature's box be as dense as equal
// cells would have to be. A jump that is integrated apart from the nodes needs none, and the estimate holds its error.
func (s *grids) Resolves(f core.Feature) bool {
	return s.space.integrates(f) || s.levels[len(s.levels)-1].Grid.Resolves(s.run.Problem.Domain, f)
}

// Networks finds the flux that goes with the level that is kept.
func (s *grids) Networks() ([]core.Network, error) {
	ctx := finishing(s.ctx)
	if len(s.levels) == 0 {
		if _, err := s.solve(ctx, s.refinement().Next(nil)); err != nil {
			return nil, err
		}
	}
	kept := s.refinement().Assess(s.levels).Level
	u, unknowns := s.networks[kept].Clone(), s.run.System.Unknowns()
	if len(unknowns) == 1 {
		return []core.Network{u}, nil
	}
	flux, err := s.space.flux(ctx, kept, unknowns[1:])
	return slices.Concat([]core.Network{u}, flux), err
}

func (s *grids) Close() error { return nil }
