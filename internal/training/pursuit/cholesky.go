package pursuit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/internal/linalg/simd"
)

// symmetric is the upper triangle of an n × n matrix, by rows. It does not use gonum's Cholesky factorisation,
// which cannot be given the vector kernels without changing the BLAS of the whole program, nor that of linalg/dense, which never fails:
// here a failure raises the damping.
type symmetric struct {
	n      int
	values []float64
}

func (s symmetric) at(i, j int) *float64 { return &s.values[i*s.n+j] }

// tail returns row i from column j on.
func (s symmetric) tail(i, j int) []float64 { return s.values[i*s.n+j : (i+1)*s.n] }

// factorise replaces the matrix by the R of RᵀR, and reports whether it was positive definite.
func (s symmetric) factorise() bool {
	const panel = 16
	above := make([]float64, panel*s.n)
	for top := 0; top < s.n; top += panel {
		height := min(panel, s.n-top)
		for l := range top {
			floats.ScaleTo(above[l*height:][:height], -1, s.tail(l, top)[:height])
		}
		simd.Gemm(height, s.n-top, top, above, 1, height, s.values[top:], s.n, s.values[top*s.n+top:], s.n, true)
		for i := top; i < top+height; i++ {
			pivot := *s.at(i, i)
			if !(pivot > 0) {
				return false
			}
			floats.Scale(1/math.Sqrt(pivot), s.tail(i, i))
			for j := i + 1; j < top+height; j++ {
				floats.AddScaled(s.tail(j, j), -*s.at(i, j), s.tail(i, j))
			}
		}
	}
	return true
}

// solve replaces x by (RᵀR)⁻¹x.
func (s symmetric) solve(x []float64) {
	for i := range x {
		x[i] /= *s.at(i, i)
		floats.AddScaled(x[i+1:], -x[i], s.tail(i, i+1))
	}
	for i := s.n - 1; i >= 0; i-- {
		x[i] = (x[i] - floats.Dot(s.tail(i, i+1), x[i+1:])) / *s.at(i, i)
	}
}

// inverse returns the rows of (RᵀR)⁻¹.
func (s symmetric) inverse() [][]float64 {
	rows := make([][]float64, s.n)
	for i := range rows {
		rows[i] = make([]float64, s.n)
		rows[i][i] = 1
		s.solve(rows[i])
	}
	return rows
}
