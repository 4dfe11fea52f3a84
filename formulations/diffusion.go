package formulations

import (
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"math"
)

func diffusionFields() []core.FieldSpec {
	return []core.FieldSpec{equation.Diffusion, equation.Source, equation.Reaction}
}

// DiffusionForm returns the weak form of −div(a∇u) + cu = f on a run's problem. A formulation of another equation
// may add terms to it.
func DiffusionForm(run *core.Run) core.WeakForm {
	fields := run.Problem.Equation
	terms := []core.WeakTerm{
		{Test: core.OfGradient, Trial: core.OfGradient, Coefficient: fields["a"]},
		{Test: core.OfValue, Coefficient: fields["f"]},
	}
	if hasReaction(run) {
		terms = append(terms, core.WeakTerm{Test: core.OfValue, Trial: core.OfValue, Coefficient: fields["c"]})
	}
	return core.WeakForm{Terms: terms, Boundary: run.Problem.Boundary}
}

// hasReaction reports whether the problem gives c, and the run's formulation has not declared a c of its own.
func hasReaction(run *core.Run) bool {
	if run.Problem.Equation["c"] == nil {
		return false
	}
	return run.Formulation == nil || !equation.HasOwnC(run.Formulation)
}

// weakSystem is the part of a system that follows from its weak form.
type weakSystem struct {
	form     core.WeakForm
	equation *equation.Equation
}

// WeakForm implements [core.WeakSystem].
func (s weakSystem) WeakForm() core.WeakForm { return s.form }

// Floats implements [core.FloatingSystem].
func (s weakSystem) Floats() bool { return s.equation.Floating }

// Equation spares the solvers gathering and checking the form again.
func (s weakSystem) Equation() *equation.Equation { return s.equation }

func (s weakSystem) unknownU() core.Unknown {
	return core.Unknown{Name: "u", Offset: s.equation.Units.Offset, Unit: s.equation.Units.U}
}

// checkNoSources refuses point sources, which no residual at samples can state.
func (s weakSystem) checkNoSources() error {
	if len(s.equation.Problem.Sources) > 0 {
		return core.Invalid("sources", "cannot be stated as residuals at samples; use --method elements")
	}
	return nil
}

// worthInFaces returns how many faces of a box a boundary counts for in the loss. However small, it may hold all of u.
func (s weakSystem) worthInFaces(b core.BoundarySamples) float64 {
	e := s.equation
	// The unit square, held all round, has the wavenumber π√2 and each face the area 1.
	wavenumber := math.Sqrt(e.Units.Stiffness / e.Units.MeanA(e.Dim()) / float64(e.Dim()))
	return min(max(1, b.AreaPerVolume*math.Pi/wavenumber), float64(2*e.Dim()))
}

// sampleReaction returns c at points, or nil if the equation has none.
func (s weakSystem) sampleReaction(points core.Points) ([]float64, error) {
	if s.equation.C == nil {
		return nil, nil
	}
	return core.Sample(s.equation.C, points)
}
