package dense

import (
	"math"

	"github.com/pde/pde/internal/linalg/simd"
)

const (
	// group is the rows that are substituted one by one, after a product has dealt with all others: the height of simd's tiles.
	group = 8
	// shift is the share of its diagonal that is added to a matrix. It outweighs the errors of rounding, which the factor of a
	// nearly singular matrix would otherwise amplify, even while every pivot looks sound.
	shift = 1e-14
	// leastPivot is the share of its diagonal entry below which a pivot is noise, being more shift than matrix.
	leastPivot = 2 * shift
)

// Strip is some consecutive rows of the upper triangle of a symmetric matrix A, from the first one's diagonal entry to the
// last column. It holds −A until it is eliminated, since products can only add, and then the rows of U, with UᵀU ≈ A.
// Entries to the left of the diagonal mean nothing.
type Strip struct {
	Rows, Width int
	Values      []float64
}

// Eliminate turns the first columns of the strip, at least as many as it has rows, into those of U.
//
// diagonal holds the rows' diagonal entries from before any elimination, and 1e-14 of each is added to its pivot. A pivot
// that was less than that is replaced by the whole entry, and its row is uncoupled from later ones, which in effect holds
// its unknown at 0. On return diagonal holds what [Strip.Extend] needs: 1/Uᵢᵢ, or 0 for such a row.
func (s Strip) Eliminate(columns int, diagonal []float64) {
	u, w := s.Values, s.Width
	for top := 0; top < s.Rows; top += group {
		end := min(s.Rows, top+group)
		simd.Gemm(end-top, columns-top, top, u[top:], 1, w, u[top:], w, u[top*w+top:], w, true)
		for i := top; i < end; i++ {
			pivot := -u[i*w+i]
			for l := top; l < i; l++ {
				pivot -= u[l*w+i] * u[l*w+i]
			}
			u[i*w+i], diagonal[i] = guardedRoot(pivot, diagonal[i])
			finishRow(i-top+1, i-top, u[top*w+i:], w, diagonal[i], u[top*w+i+1:], w, columns-i-1)
		}
	}
}

// guardedRoot returns Uᵢᵢ, and the factor for the rest of its row.
func guardedRoot(pivot, original float64) (root, scale float64) {
	pivot += shift * original
	switch {
	case original <= 0:
		return 1, 0
	case pivot <= leastPivot*original:
		return math.Sqrt(original), 0
	}
	root = math.Sqrt(pivot)
	return root, 1 / root
}

// Extend turns the columns from lo to hi into those of U, after Eliminate has left its scales.
func (s Strip) Extend(lo, hi int, scales []float64) {
	u, w := s.Values, s.Width
	for top := 0; top < s.Rows; top += group {
		end := min(s.Rows, top+group)
		simd.Gemm(end-top, hi-lo, top, u[top:], 1, w, u[lo:], w, u[top*w+lo:], w, true)
		for i := top; i < end; i++ {
			finishRow(i-top+1, i-top, u[top*w+i:], w, scales[i], u[top*w+lo:], w, hi-lo)
		}
	}
}

// finishRow is a step of substitution among a few rows bₗ, of which one is still negated: it sets that one to
// −scale·(b_own + Σ tₗbₗ), summing over the others.
func finishRow(rows, own int, t []float64, tStride int, scale float64, b []float64, bStride, columns int) {
	const chunk = 64 // columns; a longer buffer takes longer to clear than a short row to sum
	var weights [group]float64
	var sums [chunk]float64
	for l := range rows {
		weights[l] = -scale * t[l*tStride]
	}
	weights[own] = -scale
	for lo := 0; lo < columns; lo += chunk {
		n := min(chunk, columns-lo)
		simd.Gemm(1, n, rows, weights[:], 0, 1, b[lo:], bStride, sums[:], 0, false)
		copy(b[own*bStride+lo:], sums[:n])
	}
}

// Forward is the strip's part in solving Uᵀy = r. x starts at the strip's first row and holds −r. The entries of the strip's
// rows become y, and their terms are added to the later ones.
func (s Strip) Forward(x []float64) {
	u, w := s.Values, s.Width
	for top := 0; top < s.Rows; top += group {
		end := min(s.Rows, top+group)
		for i := top; i < end; i++ {
			row, rest := u[i*w+i:i*w+end], x[i:end]
			y := -rest[0] / row[0]
			for j, v := range row {
				rest[j] += v * y
			}
			rest[0] = y
		}
		simd.Gemm(1, w-end, end-top, x[top:], 0, 1, u[top*w+end:], w, x[end:], 0, true)
	}
}

// Backward is the strip's part in solving Uz = y. x starts at the strip's first row, and holds y for its rows and z beyond.
func (s Strip) Backward(x []float64) {
	u, w := s.Values, s.Width
	var sums [group]float64
	for end := s.Rows; end > 0; end -= group {
		top := max(0, end-group)
		simd.Gemm(end-top, 1, w-end, u[top*w+end:], w, 1, x[end:], 1, sums[:], 1, false)
		for i := end - 1; i >= top; i-- {
			sum := sums[i-top]
			for j := end - 1; j > i; j-- {
				sum += u[i*w+j] * x[j]
			}
			x[i] = (x[i] - sum) / u[i*w+i]
		}
	}
}
