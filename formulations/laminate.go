package formulations

import (
	"cmp"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/lattice"
)

// blurWidth returns the deviation, in cells, of the Gaussian over which a coefficient with jumps is averaged.
// In plain layers averaging only rounds u's kinks, and a width that the lattice resolves fully gives order 1.5. At
// corners and curves it changes the flow itself, so there it is kept narrow.
func (s *system) blurWidth() float64 {
	if s.survey.Layered() {
		return 1
	}
	return 1.0 / 3
}

// coefficient returns a at the quadrature points. Smooth RBFs cannot bend at a jump, so there a is averaged as a
// laminate: harmonically across the interface and arithmetically along it.
func (v *space) coefficient() *tensorField {
	if !v.survey.Rough {
		return v.sampleCoefficient(v.rules.Grid())
	}
	refine := 1
	if v.survey.Curved {
		refine = 2
	}
	b := blur{space: v, parts: v.subdivide(v.cells(), refine)}
	b.bands = b.kernels(lattice.Subdivision.Blur)
	a := v.sampleCoefficient(gaussRules(b.parts, 1).Grid())
	switch {
	case a.scalar && v.survey.Curved:
		return b.alongNormals(a.entry[0][0])
	case len(v.a) <= v.dim:
		return b.diagonal(a)
	}
	return b.axisByAxis(a)
}

func (v *space) sampleCoefficient(grid core.Grid) *tensorField {
	a, err := sampleTensor(v.a, core.Grid(v.problem.Domain.FromUnit(grid)), func(f core.Field, _ core.Grid) ([]float64, error) { return v.sample(f, grid), nil })
	v.err = cmp.Or(v.err, err)
	return a
}

// blur takes values on small cells to their local means at the quadrature points.
type blur struct {
	*space
	parts []lattice.Subdivision
	bands []*core.Band
}

func (b blur) kernels(kernel func(lattice.Subdivision, []float64, float64) *core.Band) []*core.Band {
	return b.eachAxis(func(k int, a lattice.Axis) *core.Band {
		return kernel(b.parts[k], b.rules[k].Points, b.blurWidth()/float64(a))
	})
}

// only returns the blur along one axis, for an array in which the axes before done are blurred already.
func (b blur) only(axis, done int) []*core.Band {
	return replaced(b.eachAxis(func(k int, _ lattice.Axis) *core.Band {
		if k < done {
			return lattice.Identity(b.bands[k].Rows)
		}
		return lattice.Identity(b.bands[k].Cols)
	}), axis, b.bands[axis])
}

func mapped(values []float64, f func(float64) float64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = f(v)
	}
	return out
}

func reciprocal(x float64) float64 { return 1 / x }

// diagonal averages a_kk harmonically along axis k and then arithmetically across it.
func (b blur) diagonal(a *tensorField) *tensorField {
	mean := &tensorField{dim: b.dim}
	for k := range b.dim {
		series := mapped(b.times(b.only(k, 0), mapped(a.entry[k][k], reciprocal)), reciprocal)
		mean.entry[k][k] = b.times(replaced(b.bands, k, lattice.Identity(b.bands[k].Rows)), series)
	}
	return mean
}

// axisByAxis laminates a full tensor along each axis in turn. Across layers normal to k the flux p_k and the other
// components of ∇u are continuous, so what may be averaged is a with p_k and ∂u/∂x_k exchanged.
func (b blur) axisByAxis(a *tensorField) *tensorField {
	for k := range b.dim {
		a.exchange(k, 1)
		bands := b.only(k, k)
		_ = a.fill(func(i, j int) ([]float64, error) { return b.times(bands, a.entry[i][j]), nil }) // b keeps the error
		a.exchange(k, -1)
	}
	return a
}

// exchange pivots a full tensor on entry (k, k), as in Gauss–Jordan elimination. sign −1 undoes sign 1.
func (t *tensorField) exchange(k int, sign float64) {
	for n, pivot := range t.entry[k][k] {
		m := t.at(n)
		for i := range t.dim {
			for j := range i + 1 {
				switch {
				case i == k && j == k:
					t.entry[i][j][n] = -1 / pivot
				case i == k || j == k:
					t.entry[i][j][n] = sign * m[i][j] / pivot
				default:
					t.entry[i][j][n] -= m[i][k] * m[k][j] / pivot
				}
			}
		}
	}
}

// alongNormals returns ⟨a⟩(I − nnᵀ) + nnᵀ/⟨1/a⟩, with n the direction of the gradient of ⟨log a⟩.
func (b blur) alongNormals(a []float64) *tensorField {
	inverse, logA := mapped(a, reciprocal), mapped(a, math.Log)
	b.sampleCutCells(a, inverse, logA)
	arithmetic, resistance, slopes := b.times(b.bands, a), b.times(b.bands, inverse), b.kernels(lattice.Subdivision.BlurSlope)
	normal := make([][]float64, b.dim)
	for k := range normal {
		normal[k] = b.times(replaced(b.bands, k, slopes[k]), logA)
	}
	mean := &tensorField{dim: b.dim}
	_ = mean.fill(func(int, int) ([]float64, error) { return slices.Clone(arithmetic), nil }) // cannot fail
	for p, along := range arithmetic {
		var n [core.MaxDim]float64
		length := math.SmallestNonzeroFloat64
		for k := range normal {
			n[k] = normal[k][p] / b.problem.Domain.Length(k)
			length += n[k] * n[k]
		}
		for i := range b.dim {
			for j := range i + 1 {
				across := n[i] * n[j] / length
				if mean.entry[i][j][p] = across * (1/resistance[p] - along); i == j {
					mean.entry[i][i][p] = across/resistance[p] + (1-across)*along
				}
			}
		}
	}
	return mean
}
