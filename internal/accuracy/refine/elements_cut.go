package refine

import (
	"context"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/accuracy"
	"github.com/pde/pde/internal/accuracy/layout"
	"github.com/pde/pde/internal/galerkin"
	"github.com/pde/pde/internal/galerkin/unfitted"
	"github.com/pde/pde/internal/space/pieces"
)

// cutPieces is the space of a shape, or of data that jump across curves.
type cutPieces struct {
	*grids
	elements *unfitted.Elements
}

// chooseSpace returns the simplest space that follows the problem sharply. A term g·∇v has only whole pieces.
func (s *grids) chooseSpace(ctx context.Context) (gridSpace, error) {
	e := s.equation
	engine, _ := core.As[core.TensorEngine](s.run.Engine)
	whole, plain := wholePieces{s, galerkin.Elements{Equation: e, Engine: engine}}, s.run.Problem.Plain()
	switch jumps := e.Survey.Curved || slices.ContainsFunc(e.Survey.Features, func(f core.Feature) bool { return f.Jump }); {
	case plain && (!jumps || e.G != nil):
		return whole, nil
	case e.G != nil:
		return nil, core.Invalid("solver.formulation", "%s has a term g·∇v, which elements takes only on a plain box", s.run.Formulation.Name())
	}
	geometry, err := unfitted.GeometryOf(ctx, e)
	if err != nil || plain && !geometry.Curved() {
		return whole, err
	}
	return cutPieces{s, &unfitted.Elements{Equation: e, Engine: engine, Geometry: geometry}}, nil
}

func (s cutPieces) start(ctx context.Context) (r accuracy.GridRefinement, err error) {
	p, w := s.run.Problem, wishes(s.run)
	w.CutsCurves, w.Shortest = true, unfitted.ShortestPiece
	r.Layout = layout.Around(s.equation, w)
	for _, source := range p.Sources {
		for k, x := range source.At {
			r.Layout.GradeTowards(k, (x-p.Domain.Min[k])/p.Domain.Length(k), s.pieceAtSource())
		}
	}
	crossed, err := r.Layout.FollowCurves(ctx, s.elements.Geometry)
	if err != nil {
		return r, err
	}
	if err := s.run.Afford(s.elements.MeshBytes(r.Layout.Edges), "the pieces that the shape asks for"); err != nil {
		return r, err
	}
	if _, err := s.elements.Mesh(ctx, r.Layout.Edges); err != nil {
		return r, err
	}
	if r.Steps, err = s.equation.DirichletSteps(); err != nil {
		return r, err
	}
	r.Steps.AtCorner = append(r.Steps.AtCorner, make([]bool, len(p.Boundaries())-len(r.Steps.AtCorner))...)
	r.Sources = slices.ContainsFunc(p.Sources, p.SingularAt)
	r.Steps.Any = r.Steps.Any || r.Sources
	r.Bytes, r.Corners = s.elements.Bytes, crossed > 1 || crossed == 1 && len(p.Parts) > 0
	r.Limits = accuracy.Limits{HighestDegree: unfitted.HighestDegree[p.Domain.Dim()-1], CheapNodes: s.elements.CheapNodes(), Noise: unfitted.Noise}
	if !s.elements.Geometry.Curved() {
		r.HighestDegree, r.Noise = unfitted.HighestDegree[0], 0
	}
	return r, nil
}

// pieceAtSource returns about the width that the tolerance asks of the pieces at a point source. The error of u is that width
// in 2D and its root in 3D, less what the degree gains. Many sources are left to refinement, which finds those that matter.
func (s cutPieces) pieceAtSource() float64 {
	const byDegree, mostSources = 50, 4
	if p := s.run.Problem; p.Domain.Dim() > 1 && len(p.Sources) <= mostSources {
		return byDegree * math.Pow(s.run.Tolerance.U, float64(p.Domain.Dim()-1))
	}
	return 1
}

func (s cutPieces) solve(ctx context.Context, grid pieces.Grid) (*galerkin.ElementSolution, error) {
	var before *core.Network
	if len(s.levels) > 0 {
		before = s.networks[len(s.levels)-1]
	}
	return s.elements.Solve(ctx, grid, before, s.tightest())
}

func (s cutPieces) network(ctx context.Context, grid pieces.Grid, values []float64) (core.Network, error) {
	return s.elements.Network(ctx, grid, values)
}

func (s cutPieces) flux(ctx context.Context, level int, unknowns []core.Unknown) ([]core.Network, error) {
	return s.elements.Flux(ctx, *s.networks[level], unknowns)
}

func (cutPieces) integrates(f core.Feature) bool { return f.Jump }

func (cutPieces) finishCost() finishCost { return finishCost{needed: 0.3, whole: 0.3} }
