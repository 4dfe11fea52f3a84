package formulations

import (
	"math"

	"github.com/pde/pde/core"
)

// tensorField is a symmetric tensor at a batch of points. An entry is nil where it is zero by form, and equal
// entries share one slice.
type tensorField struct {
	dim    int
	scalar bool
	entry  [core.MaxDim][core.MaxDim][]float64
}

type places interface {
	core.Points | core.Grid
	Point(i int) []float64
}

// sampleTensor returns a at points or on a grid. It refuses a full tensor that is not positive definite there.
func sampleTensor[P places](c core.Coefficient, where P, sample func(core.Field, P) ([]float64, error)) (*tensorField, error) {
	dim := len(where)
	t := &tensorField{dim: dim, scalar: len(c) == 1}
	err := t.fill(func(i, j int) ([]float64, error) {
		if f := c.Entry(dim, i, j); f != nil {
			return sample(f, where)
		}
		return nil, nil
	})
	if err != nil || len(c) <= dim {
		return t, err
	}
	for n := range t.entry[0][0] {
		if a := t.at(n); !a.positiveDefinite(dim) {
			return t, a.refuse(dim, where.Point(n), "positive definite")
		}
	}
	return t, nil
}

// fill makes each distinct entry, i ≥ j.
func (t *tensorField) fill(entry func(i, j int) ([]float64, error)) (err error) {
	for i := range t.dim {
		for j := range i + 1 {
			if t.scalar && i == j && i > 0 {
				t.entry[i][i] = t.entry[0][0]
			} else if t.entry[i][j], err = entry(i, j); err != nil {
				return err
			}
			t.entry[j][i] = t.entry[i][j]
		}
	}
	return nil
}

// like returns zeros of the same form at n points.
func (t *tensorField) like(n int) *tensorField {
	z := &tensorField{dim: t.dim, scalar: t.scalar}
	_ = z.fill(func(i, j int) ([]float64, error) { // cannot fail
		if t.entry[i][j] == nil {
			return nil, nil
		}
		return make([]float64, n), nil
	})
	return z
}

func (t *tensorField) at(n int) (m matrix) {
	for i := range t.dim {
		for j := range t.dim {
			if e := t.entry[i][j]; e != nil {
				m[i][j] = e[n]
			}
		}
	}
	return m
}

// matrix is a tensor at one point; only its leading dim × dim part is used.
type matrix [core.MaxDim][core.MaxDim]float64

// cholesky returns the lower triangular L with LLᵀ = m.
func (m matrix) cholesky(dim int) (l matrix) {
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
func (m matrix) positiveDefinite(dim int) bool {
	root := m.cholesky(dim)
	for i := range dim {
		if !(root[i][i]*root[i][i] > 1e-13*m[i][i]) {
			return false
		}
	}
	return true
}

func (m matrix) refuse(dim int, x []float64, property string) error {
	rows := make([][]float64, dim)
	for i := range rows {
		rows[i] = m[i][:dim]
	}
	return core.Invalid("equation.a", "is %.9g at %s; it must be %s", rows, core.FormatPoint(x), property)
}

func (m matrix) inverseLower(dim int) (inverse matrix) {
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

// meanDiagonalSquared is det(LLᵀ)^(1/dim) for a triangular L.
func (m matrix) meanDiagonalSquared(dim int) float64 {
	switch dim {
	case 1:
		return m[0][0] * m[0][0]
	case 2:
		return m[0][0] * m[1][1]
	}
	root := math.Cbrt(m[0][0] * m[1][1] * m[2][2])
	return root * root
}
