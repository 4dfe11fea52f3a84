package extension

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde/core"
	"github.com/pde/pde/formulations"
)

// Reaction is −div(a∇u) + cu = f with c ≥ 0, as the system p = a∇u, div p − cu + f = 0. It has the settings of Mixed.
type Reaction struct{ formulations.Mixed }

func init() {
	core.Formulations.Register("the mixed system of −div(a∇u) + cu = f", func() core.Formulation { return &Reaction{} })
}

// Name implements [core.Component].
func (*Reaction) Name() string { return "reaction" }

// Fields implements [core.Formulation]: these are the keys of [equation].
func (r *Reaction) Fields() []core.FieldSpec {
	return append(r.Mixed.Fields(), core.FieldSpec{Name: "c", Help: "the rate of −div(a∇u) + cu = f"})
}

// Bind implements [core.Formulation].
func (r *Reaction) Bind(_ context.Context, run *core.Run) (core.System, error) {
	s, domain := reactionSystem{c: run.Problem.Equation["c"][0]}, run.Problem.Domain
	grid := core.Grid(domain.FromUnit(slices.Repeat([][]float64{floats.Span(make([]float64, 38), 0, 1)}, domain.Dim())))
	c, err := s.rate(grid.Points(0, grid.Len()))
	if err != nil {
		return nil, err
	}
	held := slices.ContainsFunc(run.Problem.Boundary, func(b core.Condition) bool { return b.Kind != core.Neumann })
	if !held && slices.Max(c) == 0 {
		return nil, core.Invalid("equation.c", "is 0 and no face holds u; leave c out and use the formulation mixed")
	}
	s.System, err = r.Residuals(run, stat.Mean(c, nil))
	return s, err
}

// reactionSystem has the unknowns and the boundary residuals of the mixed system.
type reactionSystem struct {
	core.System
	c core.Field
}

// Interior adds −cu to the last residual, div p + f.
func (s reactionSystem) Interior(points core.Points) ([]core.Residual, error) {
	residuals, err := s.System.Interior(points)
	if err != nil {
		return nil, err
	}
	c, err := s.rate(points)
	balance := &residuals[len(residuals)-1]
	balance.Terms = append(balance.Terms, core.Term{Unknown: 0, Factor: -1, Field: c})
	return residuals, err
}

// rate samples c. Where it is negative the problem may have no solution, or many.
func (s reactionSystem) rate(points core.Points) ([]float64, error) {
	c, err := core.Sample(s.c, points)
	if i := slices.IndexFunc(c, func(c float64) bool { return c < 0 }); err == nil && i >= 0 {
		err = core.Invalid("equation.c", "is %g at %s; it must not be negative", c[i], core.FormatPoint(points.Point(i)))
	}
	return c, err
}
