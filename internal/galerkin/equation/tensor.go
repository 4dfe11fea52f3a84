package equation

import (
	"math"

	"github.com/pde/pde/core"
)

// Tensor is a symmetric tensor at a batch of points. An entry is nil where it is zero by form, and equal
// entries share one slice.
type Tensor struct {
	Dim    int
	Scalar bool
	Entry  [core.MaxDim][core.MaxDim][]float64
}

type places interface {
	core.Points | core.Grid
	Point(i int) []float64
}

// SampleTensor returns a at points or on a grid. It refuses a full tensor that is not positive definite there.
func SampleTensor[P places](c core.Coefficient, where P, sample func(core.Field, P) ([]float64, error)) (*Tensor, error) {
	dim := len(where)
	t := &Tensor{Dim: dim, Scalar: len(c) == 1}
	err := t.Fill(func(i, j int) ([]float64, error) {
		if f := c.Entry(dim, i, j); f != nil {
			return sample(f, where)
		}
		return nil, nil
	})
	if err != nil || len(c) <= dim {
		return t, err
	}
	for n := range t.Entry[0][0] {
		if a := t.At(n); !a.positiveDefinite(dim) {
			return t, a.refuse(dim, where.Point(n), "positive definite")
		}
	}
	return t, nil
}

// Fill makes each distinct entry, i ≥ j.
func (t *Tensor) Fill(entry func(i, j int) ([]float64, error)) (err error) {
	for i := range t.Dim {
		for j := range i + 1 {
			if t.Scalar && i == j && i > 0 {
				t.Entry[i][i] = t.Entry[0][0]
			} else if t.Entry[i][j], err = entry(i, j); err != nil {
				return err
			}
			t.Entry[j][i] = t.Entry[i][j]
		}
	}
	return nil
}

// Like returns zeros of the same form at n points.
func (t *Tensor) Like(n int) *Tensor {
	z := &Tensor{Dim: t.Dim, Scalar: t.Scalar}
	_ = z.Fill(func(i, j int) ([]float64, error) { // cannot fail
		if t.Entry[i][j] == nil {
			return nil, nil
		}
		return make([]float64, n), nil
	})
	return z
}

// At returns the tensor at one of its points.
func (t *Tensor) At(n int) (m Matrix) {
	for i := range t.Dim {
		for j := range t.Dim {
			if e := t.Entry[i][j]; e != nil {
				m[i][j] = e[n]
			}
		}
	}
	return m
}

// Matrix is a tensor at one point; only its leading dim × dim part is used.
type Matrix [core.MaxDim][core.MaxDim]float64

// Cholesky returns the lower triangular L with LLᵀ = m.
func (m Matrix) Cholesky(dim int) (l Matrix) {
	for i := range dim {
		for j := range i + 1 {
			sum := m[i][j]
			for k := range j {
				sum -= l[i][k] * l[j][k]
			}
			if i == j {
				l[i][i] = math.Sqrt(sum)
			} else {
				l[i][j] = sum / l[j][j]
			}
		}
	}
	return l
}

// positiveDefinite demands pivots that stand clear of rounding.
func (m Matrix) positiveDefinite(dim int) bool {
	root := m.Cholesky(dim)
	for i := range dim {
		if !(root[i][i]*root[i][i] > 1e-13*m[i][i]) {
			return false
		}
	}
	return true
}

func (m Matrix) refuse(dim int, x []float64, property string) error {
	rows := make([][]float64, dim)
	for i := range rows {
		rows[i] = m[i][:dim]
	}
	return core.Invalid("equation.a", "is %.9g at %s; it must be %s", rows, core.FormatPoint(x), property)
}

// InverseLower inverts a lower triangular matrix.
func (m Matrix) InverseLower(dim int) (inverse Matrix) {
	for i := range dim {
		inverse[i][i] = 1 / m[i][i]
		for j := range i {
			for k := j; k < i; k++ {
				inverse[i][j] -= m[i][k] * inverse[k][j] * inverse[i][i]
			}
		}
	}
	return inverse
}

// MeanDiagonalSquared is det(LLᵀ)^(1/dim) for a triangular L.
func (m Matrix) MeanDiagonalSquared(dim int) float64 {
	switch dim {
	case 1:
		return m[0][0] * m[0][0]
	case 2:
		return m[0][0] * m[1][1]
	}
	root := math.Cbrt(m[0][0] * m[1][1] * m[2][2])
	return root * root
}
