package galerkin

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/support/number"
)

// blurWidth returns the deviation, in cells, of the Gaussian over which a coefficient with jumps is averaged.
// In plain layers averaging only rounds u's kinks, and a width that the lattice resolves fully gives order 1.5. At
// corners and curves it changes the flow itself, so there it is kept narrow.
func (v *onLattice) blurWidth() float64 {
	if v.Survey.Layered() {
		return 1
	}
	return 1.0 / 3
}

// coefficient returns a at the quadrature points. Smooth RBFs cannot bend at a jump, so there a is averaged as a
// laminate: harmonically across the interface and arithmetically along it.
func (v *onLattice) coefficient() *equation.Tensor {
	if !v.Survey.Rough {
		return v.sampleCoefficient(v.rules.Grid())
	}
	cells := slices.Clone(v.cells)
	if v.Survey.Curved {
		for k := range cells {
			cells[k] *= 2
		}
	}
	b := blur{onLattice: v, parts: v.Subdivide(cells)}
	b.bands = b.kernels(space.Subdivision.Blur)
	a := v.sampleCoefficient(b.parts.Gauss(1).Grid())
	switch {
	case a.Scalar && v.Survey.Curved:
		return b.alongNormals(a.Entry[0][0])
	case len(v.A) <= v.Dim():
		return b.diagonal(a)
	}
	return b.axisByAxis(a)
}

// blur takes values on small cells to their local means at the quadrature points.
type blur struct {
	*onLattice
	parts space.Subdivisions
	bands []*core.Band
}

func (b blur) kernels(kernel func(space.Subdivision, []float64, float64) *core.Band) []*core.Band {
	return b.eachAxis(func(k int, _ space.Axis) *core.Band {
		return kernel(b.parts[k], b.rules[k].Points, b.blurWidth()/float64(b.cells[k]))
	})
}

// only returns the blur along one axis, for an array in which the axes before done are blurred already.
func (b blur) only(axis, done int) []*core.Band {
	return replaced(b.eachAxis(func(k int, _ space.Axis) *core.Band {
		if k < done {
			return space.Identity(b.bands[k].Rows)
		}
		return space.Identity(b.bands[k].Cols)
	}), axis, b.bands[axis])
}

func reciprocal(x float64) float64 { return 1 / x }

// diagonal averages a_kk harmonically along axis k and then arithmetically across it.
func (b blur) diagonal(a *equation.Tensor) *equation.Tensor {
	mean := &equation.Tensor{Dim: b.Dim()}
	for k := range b.Dim() {
		series := number.Map(b.times(b.only(k, 0), number.Map(a.Entry[k][k], reciprocal)), reciprocal)
		mean.Entry[k][k] = b.times(replaced(b.bands, k, space.Identity(b.bands[k].Rows)), series)
	}
	return mean
}

// axisByAxis laminates a full tensor along each axis in turn. Across layers normal to k the flux p_k and the other
// components of ∇u are continuous, so what may be averaged is a with p_k and ∂u/∂x_k exchanged.
func (b blur) axisByAxis(a *equation.Tensor) *equation.Tensor {
	for k := range b.Dim() {
		exchange(a, k, 1)
		bands := b.only(k, k)
		_ = a.Fill(func(i, j int) ([]float64, error) { return b.times(bands, a.Entry[i][j]), nil }) // b keeps the error
		exchange(a, k, -1)
	}
	return a
}

// exchange pivots a full tensor on entry (k, k), as in Gauss–Jordan elimination. sign −1 undoes sign 1.
func exchange(t *equation.Tensor, k int, sign float64) {
	for n, pivot := range t.Entry[k][k] {
		m := t.At(n)
		for i := range t.Dim {
			for j := range i + 1 {
				switch {
				case i == k && j == k:
					t.Entry[i][j][n] = -1 / pivot
				case i == k || j == k:
					t.Entry[i][j][n] = sign * m[i][j] / pivot
				default:
					t.Entry[i][j][n] -= m[i][k] * m[k][j] / pivot
				}
			}
		}
	}
}

// alongNormals returns ⟨a⟩(I − nnᵀ) + nnᵀ/⟨1/a⟩, with n the direction of the gradient of ⟨log a⟩.
func (b blur) alongNormals(a []float64) *equation.Tensor {
	inverse, logA := number.Map(a, reciprocal), number.Map(a, math.Log)
	b.sampleCutCells(a, inverse, logA)
	arithmetic, resistance, slopes := b.times(b.bands, a), b.times(b.bands, inverse), b.kernels(space.Subdivision.BlurSlope)
	normal := make([][]float64, b.Dim())
	for k := range normal {
		normal[k] = b.times(replaced(b.bands, k, slopes[k]), logA)
	}
	mean := &equation.Tensor{Dim: b.Dim()}
	_ = mean.Fill(func(int, int) ([]float64, error) { return slices.Clone(arithmetic), nil }) // cannot fail
	for p, along := range arithmetic {
		var n [core.MaxDim]float64
		length := math.SmallestNonzeroFloat64
		for k := range normal {
			n[k] = normal[k][p] / b.Domain.Length(k)
			length += n[k] * n[k]
		}
		for i := range b.Dim() {
			for j := range i + 1 {
				across := n[i] * n[j] / length
				mean.Entry[i][j][p] = across * (1/resistance[p] - along)
				if i == j {
					mean.Entry[i][i][p] = across/resistance[p] + (1-across)*along
				}
			}
		}
	}
	return mean
}
