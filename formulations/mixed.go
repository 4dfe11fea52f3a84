// Package formulations turns −div(a∇u) = f into what the optimizers minimise.
package formulations

import (
	"cmp"
	"context"
	"math"

	"github.com/pde/pde/core"
)

// Mixed is the first-order system p = a∇u, div p + f = 0, with a network for u and one for each component of p.
// Its loss is
//
//	‖a^θ (∇u − p/a)‖² + λ1‖div p + f‖² + λ2 Σ_faces ‖the face's condition‖².
//
// The zero value chooses every setting.
type Mixed struct {
	Residual string  `setting:"residual" help:"the flux residual: gradient is ∇u − p/a, flux is a∇u − p, energy and balanced lie between" choices:"balanced,gradient,energy,flux"`
	Lambda1  float64 `setting:"lambda1" help:"penalty of div p + f" range:"(0,1e12]"`
	Lambda2  float64 `setting:"lambda2" help:"penalty of the boundary conditions" range:"(0,1e12]"`
	Units    string  `setting:"units" help:"scaled subtracts a boundary value and brings every residual near 1; user leaves them as they are" choices:"scaled,user"`
}

var _ core.Formulation = (*Mixed)(nil)

func init() {
	core.Formulations.Register("the first-order system p = a∇u, div p + f = 0", func() core.Formulation { return &Mixed{} })
}

// Name implements [core.Component].
func (*Mixed) Name() string { return "mixed" }

// Fields implements [core.Formulation].
func (*Mixed) Fields() []core.FieldSpec {
	return []core.FieldSpec{
		{Name: "a", Help: "the coefficient of −div(a∇u) = f", Elliptic: true},
		{Name: "f", Help: "the source of −div(a∇u) = f", Default: core.Constant(0)},
	}
}

// Bind implements [core.Formulation]. A formulation of another equation calls [Mixed.Residuals] instead.
func (m *Mixed) Bind(_ context.Context, run *core.Run) (core.System, error) {
	s, err := m.newSystem(run, 0)
	if err != nil {
		return nil, err
	}
	if err := s.checkBalance(); err != nil {
		return nil, err
	}
	return s, nil
}

// Residuals returns the unknowns and residuals alone, for a formulation that adds terms to them. What holds only
// for −div(a∇u) = f is left behind: the form on a lattice, the bound, and the rules for Neumann data on every face.
//
// The interior residuals are "flux_x", "flux_y"… and, last, "balance". If the equation gains a term c·u, reaction is
// a typical value of c, which enters the choice of units; otherwise it is 0.
func (m *Mixed) Residuals(run *core.Run, reaction float64) (core.System, error) {
	s, err := m.newSystem(run, math.Abs(reaction))
	if err != nil {
		return nil, err
	}
	return struct{ core.System }{s}, nil
}

func (m *Mixed) newSystem(run *core.Run, reaction float64) (*system, error) {
	s := &system{
		Mixed: *m, problem: run.Problem, survey: run.Survey, basis: run.Basis, memory: run.Memory, dim: run.Problem.Domain.Dim(),
		a: run.Problem.Equation["a"], f: run.Problem.Equation["f"][0], reaction: reaction,
	}
	err := s.checkTensor()
	if err != nil {
		return nil, err
	}
	if s.natural, err = s.measureUnits(); err != nil {
		return nil, err
	}
	s.chooseSettings()
	run.Record(&s.Mixed)
	return s, nil
}

// system is Mixed, with every setting chosen, on one problem.
type system struct {
	Mixed
	problem  *core.Problem
	survey   *core.Survey
	dim      int
	a        core.Coefficient
	f        core.Field
	reaction float64 // see [Mixed.Residuals]
	basis    core.Basis
	memory   int64
	natural  units
	floating bool // no face holds u, so it is fixed by having the mean zero
}

func (s *system) chooseSettings() {
	s.Units = cmp.Or(s.Units, "scaled")
	s.Residual = cmp.Or(s.Residual, "balanced")
	// A flux residual that the networks cannot remove shrinks the solution by about that residual/λ1, while a large λ1
	// is stiff for the flux's fine scales. In 1D the flux has none, and in 3D few are resolved.
	if s.dim == 1 && s.reaction > 0 { // the flux then has the scales of u, as in 2D
		s.Lambda1 = cmp.Or(s.Lambda1, 4)
	}
	s.Lambda1 = cmp.Or(s.Lambda1, [core.MaxDim]float64{500, 4, 20}[s.dim-1])
	s.Lambda2 = cmp.Or(s.Lambda2, 30)
}

// Unknowns implements [core.System].
func (s *system) Unknowns() []core.Unknown {
	in := s.units()
	unknowns := []core.Unknown{{Name: "u", Offset: in.offset, Unit: in.u}}
	for k := range s.dim {
		p := core.Unknown{Name: "p_" + core.AxisName(k), Unit: in.flux(k)}
		if s.dim == 1 && s.reaction == 0 {
			p.Periods = []float64{1 + s.survey.DataPeriods[0]} // p′ = −f, whatever a does
		}
		unknowns = append(unknowns, p)
	}
	return unknowns
}

// Floats implements [core.FloatingSystem].
func (s *system) Floats() bool { return s.floating }
