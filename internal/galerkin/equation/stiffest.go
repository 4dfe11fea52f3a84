package equation

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// mildContrast strains no solve, so a shape's failure has another cause.
const mildContrast = 1e3

// Stiffest names the part of the data that strains double precision most, and says what to do about it: the contrast of a,
// its anisotropy, a Robin α that dwarfs a, or else the shape.
func (e *Equation) Stiffest() string {
	rules := e.dataRules(1)
	a, err := SampleTensor(e.A, core.Grid(e.Domain.FromUnit(rules.Grid())), core.SampleGrid)
	worst, advice := 0.0, "lower the contrast of a"
	if err != nil { // the solve has met it first
		return advice
	}
	for k := range e.Dim() {
		worst = max(worst, floats.Max(a.Entry[k][k])/floats.Min(a.Entry[k][k]))
	}
	if e.Problem.Inside != nil && worst < mildContrast {
		worst, advice = mildContrast, "the shape may have a wall too thin for u to bend across it; thicken that, or shrink the box around it"
	}
	if anisotropy := a.obliqueAnisotropy(); anisotropy > worst {
		worst, advice = anisotropy, "lower the anisotropy of a, or turn the axes along it"
	}
	for i, c := range e.Boundary {
		if c.Kind != core.Robin || !e.Problem.Plain() {
			continue
		}
		face := core.Face(i)
		alpha, err := core.SampleGrid(c.Alpha, e.Domain.FromUnit(rules.OnFace(face).Grid()))
		if biot := floats.Max(alpha) * e.Domain.Length(face.Axis()) / e.Units.A[face.Axis()]; err == nil && biot > worst {
			worst, advice = biot, fmt.Sprintf("lower the α of boundary.%s, which reaches %.3g and so holds u as Dirichlet data would", face, floats.Max(alpha))
		}
	}
	return advice
}

// obliqueAnisotropy returns the most by which a diagonal entry exceeds its pivot, which is 1 for a diagonal tensor.
func (t *Tensor) obliqueAnisotropy() float64 {
	most := 1.0
	for n := range t.Entry[0][0] {
		a := t.At(n)
		root := a.Cholesky(t.Dim)
		for k := range t.Dim {
			most = max(most, a[k][k]/math.Pow(root[k][k], 2))
		}
	}
	return most
}
