package formulations

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde/core"
)

// Ritz seeks u alone, as the minimum of the energy
//
//	∫ ½∇u·a∇u + ½cu² − fu + Σ_{Neumann, Robin} ∫ ½αu² − hu + Σ_Dirichlet ∫ ½β(u − g)².
//
// Its loss is twice that, less a constant, over the box's volume and the typical size of ∇u·a∇u. The zero value
// chooses every setting.
type Ritz struct {
	Penalty float64 `setting:"penalty" help:"β of the Dirichlet faces, in scaled units; they are missed by about 1/penalty of the size of u" range:"(0,1e12]"`
}

// The default penalty balances the miss on Dirichlet faces against the stiffness that slows training.
const (
	localPenalty  = 250
	globalPenalty = 100 // without a cut-off every RBF feels the faces, which in 2D and 3D hold many points
)

var _ core.Formulation = (*Ritz)(nil)

func init() {
	core.Formulations.Register("the energy ∫ ½∇u·a∇u − fu, with one network", func() core.Formulation { return &Ritz{} })
}

// Name implements [core.Component].
func (*Ritz) Name() string { return "ritz" }

// Fields implements [core.Formulation].
func (*Ritz) Fields() []core.FieldSpec { return (&Mixed{}).Fields() }

// Bind implements [core.Formulation].
func (r *Ritz) Bind(_ context.Context, run *core.Run) (core.System, error) {
	p := run.Problem
	s := &system{problem: p, survey: run.Survey, dim: p.Domain.Dim(), a: p.Equation["a"], f: p.Equation["f"][0]}
	e := &energy{Ritz: *r, s: s}
	if _, local := run.Basis.(core.LocalBasis); local || s.dim == 1 {
		e.Penalty = cmp.Or(e.Penalty, localPenalty)
	}
	e.Penalty = cmp.Or(e.Penalty, globalPenalty)
	run.Record(&e.Ritz)
	if err := s.checkTensor(); err != nil {
		return nil, err
	}
	c, err := e.reaction(p.Domain.FromUnit(spread(s.dim, 1<<15)))
	if err != nil {
		return nil, err
	}
	if c != nil {
		s.reaction = stat.Mean(c, nil)
	}
	if s.natural, err = s.measureUnits(); err != nil {
		return nil, err
	}
	s.floating = s.floating && s.reaction == 0
	return e, s.checkBalance()
}

// energy is Ritz, with every setting chosen, on one problem.
type energy struct {
	Ritz
	s *system
}

var _ core.EnergySystem = (*energy)(nil)

func (*energy) IsEnergy() {}

func (e *energy) Floats() bool { return e.s.floating }

func (e *energy) Unknowns() []core.Unknown {
	return []core.Unknown{{Name: "u", Offset: e.s.natural.offset, Unit: e.s.natural.u}}
}

// Interior returns ∇u·a∇u = ‖Lᵀ∇u‖², where a = LLᵀ, and cu² − 2fu.
func (e *energy) Interior(points core.Points) ([]core.Residual, error) {
	a, errA := sampleTensor(e.s.a, points, core.Sample)
	f, errF := core.Sample(e.s.f, points)
	c, errC := e.reaction(points)
	if err := cmp.Or(errA, errF, errC); err != nil {
		return nil, err
	}
	root := a.like(points.Len())
	for n := range points.Len() {
		l := a.at(n).cholesky(a.dim)
		for i := range a.dim {
			for j := range i + 1 {
				if root.entry[i][j] != nil {
					root.entry[i][j][n] = l[i][j]
				}
			}
		}
	}
	residuals := make([]core.Residual, a.dim)
	for j := range residuals {
		residuals[j] = core.Residual{Name: "gradient_" + core.AxisName(j), Penalty: 1, Unit: e.s.natural.energy()}
		for i := j; i < a.dim; i++ {
			if field := root.entry[i][j]; field != nil {
				residuals[j].Terms = append(residuals[j].Terms, core.Term{Derivative: 1 + i, Factor: 1, Field: field})
			}
		}
	}
	return append(residuals, e.potential("source", c, f, 1)...), nil
}

// Boundary returns β(u − g)² or αu² − 2hu.
func (e *energy) Boundary(face core.Face, points core.Points) ([]core.Residual, error) {
	condition := e.s.problem.Boundary[face]
	value, alpha, err := sampleCondition(condition, points)
	if err != nil {
		return nil, err
	}
	if condition.Kind == core.Dirichlet {
		return []core.Residual{{Name: face.String(), Penalty: e.Penalty, Unit: e.s.natural.u, Terms: []core.Term{{Factor: 1}}, Target: value}}, nil
	}
	share := 1 / e.s.problem.Domain.Length(face.Axis())
	// A Robin face holds u to h/α no more firmly than a Dirichlet face does to g, or training would stall.
	beta := e.Penalty * e.s.natural.stiffness / share
	for i := range alpha {
		if alpha[i] > beta {
			alpha[i], value[i] = beta, value[i]*beta/alpha[i]
		}
	}
	return e.potential(face.String(), alpha, value, share), nil
}

// potential states ku² − 2qu as squares, on a set whose measure is share times the box's volume. A nil k is 0. With
// u = offset + v it is, less a constant, kv² − 2(q − k·offset)v, and −2sv = ((v − s)² − (v + s)²)/2.
func (e *energy) potential(name string, k, q []float64, share float64) []core.Residual {
	in := e.s.natural
	weight := share / in.stiffness
	above, below := make([]float64, len(q)), make([]float64, len(q))
	for i, s := range q {
		if k != nil {
			s -= k[i] * in.offset
		}
		above[i], below[i] = in.offset+weight*s, in.offset-weight*s
	}
	u := []core.Term{{Factor: 1}}
	residuals := []core.Residual{
		{Name: name + "_plus", Penalty: 0.5, Unit: in.u, Terms: u, Target: above},
		{Name: name + "_minus", Penalty: -0.5, Unit: in.u, Terms: u, Target: below},
	}
	if k == nil {
		return residuals
	}
	root, target := make([]float64, len(k)), make([]float64, len(k))
	for i := range k {
		root[i] = math.Sqrt(k[i])
		target[i] = root[i] * in.offset
	}
	return append(residuals, core.Residual{Name: name + "_square", Penalty: weight, Unit: in.u, Terms: []core.Term{{Factor: 1, Field: root}}, Target: target})
}

// reaction samples c, or returns nil if the equation has none.
func (e *energy) reaction(points core.Points) ([]float64, error) {
	field := e.s.problem.Equation["c"]
	if field == nil {
		return nil, nil
	}
	c, err := core.Sample(field[0], points)
	if i := slices.IndexFunc(c, func(c float64) bool { return c < 0 }); err == nil && i >= 0 {
		err = core.Invalid("equation.c", "is %g at %s; it must not be negative", c[i], core.FormatPoint(points.Point(i)))
	}
	return c, err
}
