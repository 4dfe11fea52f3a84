package refine

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/accuracy"
	"github.com/pde/pde/internal/accuracy/layout"
	"github.com/pde/pde/internal/galerkin"
	"github.com/pde/pde/internal/space/pieces"
)

// wholePieces is the space of a box whose data jump on planes.
type wholePieces struct {
	*grids
	elements galerkin.Elements
}

func (s wholePieces) start(ctx context.Context) (r accuracy.GridRefinement, err error) {
	r = accuracy.GridRefinement{Bytes: s.elements.Bytes, Limits: accuracy.WholeLimits, Curved: s.run.Survey.Curved, Corners: accuracy.HasCorners(s.run.Survey)}
	if r.Steps, err = s.equation.DirichletSteps(); err != nil {
		return r, err
	}
	r.Layout = layout.Around(s.equation, wishes(s.run))
	return r, r.Layout.FollowData(ctx)
}

func (s wholePieces) solve(ctx context.Context, grid pieces.Grid) (_ *galerkin.ElementSolution, err error) {
	form, err := s.elements.OnPieces(ctx, grid, len(s.levels), s.guess)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, form.Close()) }()
	x, iterations, err := galerkin.Minimise(ctx, form, s.algebraicError())
	if err != nil {
		return nil, err
	}
	solution, err := form.Solution(x)
	if err != nil {
		return nil, err
	}
	solution.Iterations = iterations
	return solution, nil
}

func (wholePieces) network(_ context.Context, grid pieces.Grid, values []float64) (core.Network, error) {
	return grid.Network(values), nil
}

func (s wholePieces) flux(ctx context.Context, level int, unknowns []core.Unknown) ([]core.Network, error) {
	last := s.levels[len(s.levels)-1]
	return s.elements.Flux(ctx, *s.networks[level], level, last.Energy*last.Norm, unknowns)
}

func (wholePieces) integrates(f core.Feature) bool { return f.Jump && !f.Elliptic }

func (wholePieces) finishCost() finishCost { return finishCost{needed: 0.35, whole: 0.7} }

// guess returns the last level at some points, or else the model to start from, or else zeros.
func (s wholePieces) guess(points core.Grid) []float64 {
	if len(s.levels) > 0 {
		return s.networks[len(s.levels)-1].OnGrid(nil, points, 0)[0]
	}
	if s.run.Start == nil {
		return make([]float64, points.Len())
	}
	values, units := s.run.Start.Networks[0].OnGrid(s.run.Start.Basis, points, 0)[0], s.equation.Units
	floats.AddConst(-units.Offset, values)
	floats.Scale(1/units.U, values)
	return values
}

// algebraicError returns the rule that ends a linear solve. An outflow may take on that error in the energy norm, while
// its own is the square of the discretisation's.
func (s wholePieces) algebraicError() func(correction galerkin.Size) galerkin.Size {
	const (
		ofCorrection, ofTolerance, ofSquare = 0.03, 0.03, 0.02
		firstLevel                          = 1e-5 // its correction says nothing of the size of u
		rounding                            = 1e-15
	)
	tolerance := s.tightest()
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
