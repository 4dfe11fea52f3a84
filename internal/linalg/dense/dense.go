// Package dense factorises symmetric positive semidefinite matrices and solves with their factors, on one thread.
// Matrices are stored row by row.
package dense

import "github.com/pde/pde/internal/linalg/simd"

// Cholesky overwrites an n × n matrix A, of which it reads the lower triangle, with a lower triangular L such that LLᵀ ≈ A.
// It never fails: L is regular even if A is singular. See [Strip.Eliminate].
func Cholesky(n int, a []float64) {
	diagonal := make([]float64, n)
	for i := range n {
		diagonal[i] = a[i*n+i]
		for j := i; j < n; j++ {
			a[i*n+j] = -a[j*n+i]
		}
	}
	Strip{Rows: n, Width: n, Values: a}.Eliminate(n, diagonal)
	for i := range n {
		for j := i + 1; j < n; j++ {
			a[j*n+i], a[i*n+j] = a[i*n+j], 0
		}
	}
}

// ForwardSolve overwrites the n × columns matrix B with L⁻¹B.
func ForwardSolve(n int, l []float64, columns int, b []float64) {
	negate(b[:n*columns])
	for top := 0; top < n; top += group {
		end := min(n, top+group)
		simd.Gemm(end-top, columns, top, l[top*n:], n, 1, b, columns, b[top*columns:], columns, true)
		for i := top; i < end; i++ {
			finishRow(i-top+1, i-top, l[i*n+top:], 1, 1/l[i*n+i], b[top*columns:], columns, columns)
		}
	}
}

// BackSolve overwrites the n × columns matrix B with L⁻ᵀB.
func BackSolve(n int, l []float64, columns int, b []float64) {
	negate(b[:n*columns])
	for end := n; end > 0; end -= group {
		top := max(0, end-group)
		if end < n {
			simd.Gemm(end-top, columns, n-end, l[end*n+top:], 1, n, b[end*columns:], columns, b[top*columns:], columns, true)
		}
		for i := end - 1; i >= top; i-- {
			finishRow(end-i, 0, l[i*n+i:], n, 1/l[i*n+i], b[i*columns:], columns, columns)
		}
	}
}

func negate(values []float64) {
	for i, v := range values {
		values[i] = -v
	}
}
