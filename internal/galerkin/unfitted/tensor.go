package unfitted

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/simd"
	"github.com/pde/pde/internal/space/polynomial"
)

// table is a small matrix that acts along one axis of a piece. Entry [i·to + j] is the share of input i in output j.
type table struct {
	from, to int
	entries  []float64
}

// tabulate returns the table whose output j is the sum of the inputs times row(j).
func tabulate(to int, row func(j int) []float64) (t table) {
	for j := range to {
		shares := row(j)
		if j == 0 {
			t = table{len(shares), to, make([]float64, len(shares)*to)}
		}
		for i, share := range shares {
			t.entries[i*to+j] = share
		}
	}
	return t
}

func (t table) transposed() table {
	return tabulate(t.from, func(i int) []float64 { return t.entries[i*t.to:][:t.to] })
}

// tables holds one for each axis.
type tables [core.MaxDim]table

func same(t table) tables { return tables{t, t, t} }

func (ts tables) with(axis int, t table) tables {
	ts[axis] = t
	return ts
}

// scratch is room for products on one piece. It serves one goroutine.
type scratch struct {
	dim     int
	between [2][]float64
	spare   [6][]float64 // for the callers, by number
}

func grown(buffer *[]float64, n int) []float64 {
	if cap(*buffer) < n {
		*buffer = make([]float64, n)
	}
	return (*buffer)[:n]
}

func (s *scratch) room(number, n int) []float64 { return grown(&s.spare[number], n) }

// times returns (⊗ts)·x, in room that the next call takes back. x must not lie there.
// Each step sums over the slowest axis and makes its result the fastest.
func (s *scratch) times(ts tables, x []float64) []float64 {
	for step := range s.dim {
		t := ts[s.dim-1-step]
		rest := len(x) / t.from
		y := grown(&s.between[step%2], rest*t.to)
		simd.Gemm(rest, t.to, t.from, x, 1, rest, t.entries, t.to, y, t.to, false)
		x = y
	}
	return x
}

// keep is times with a result that stays, in a numbered room.
func (s *scratch) keep(number int, ts tables, x []float64) []float64 {
	y := s.times(ts, x)
	return append(s.room(number, len(y))[:0], y...)
}

// basis is the polynomials of a degree on a piece, at the points of a tensor Gauss rule.
type basis struct {
	dim, degree, size int
	gauss             *polynomial.Lagrange
	weights           []float64 // of the rule on the unit box

	at, back [2]table    // from the nodes to values and to slopes at the points, and their transposes
	products [2][2]table // from the points to each pair of nodes: value or slope times value or slope
	pairs    []int32     // the place in a matrix of each entry of a tensor product of those
	tail     table       // to the part of the slope that lies in its two highest modes
}

func power(n, dim int) int { return int(math.Round(math.Pow(float64(n), float64(dim)))) }

func newBasis(dim, degree, points int) *basis {
	nodes, gauss := polynomial.Lobatto(degree), polynomial.Gauss(points)
	b := &basis{dim: dim, degree: degree, size: power(degree+1, dim), gauss: gauss, weights: []float64{1}}
	for range dim {
		var weights []float64
		for _, w := range gauss.Weights {
			weights = append(weights, floats.ScaleTo(make([]float64, len(b.weights)), w, b.weights)...)
		}
		b.weights = weights
	}
	of := [2]func(float64) []float64{nodes.Values, nodes.Slopes}
	for d := range of {
		b.at[d] = tabulate(points, func(q int) []float64 { return of[d](gauss.Nodes[q]) })
		b.back[d] = b.at[d].transposed()
		for e := range of {
			b.products[d][e] = tabulate(points, func(q int) (row []float64) {
				for _, first := range of[d](gauss.Nodes[q]) {
					row = append(row, floats.ScaleTo(make([]float64, degree+1), first, of[e](gauss.Nodes[q]))...)
				}
				return row
			}).transposed()
		}
	}
	b.setPairs()
	b.setTail()
	return b
}

func (b *basis) setPairs() {
	n, stride := b.degree+1, 1
	b.pairs = []int32{0}
	for range b.dim {
		var pairs []int32
		for pair := range n * n {
			for _, before := range b.pairs {
				pairs = append(pairs, before+int32(stride*(pair/n*b.size+pair%n)))
			}
		}
		b.pairs, stride = pairs, stride*n
	}
}

func (b *basis) setTail() {
	nodes := polynomial.Lobatto(b.degree)
	b.tail = tabulate(len(b.gauss.Nodes), func(q int) []float64 {
		row := make([]float64, b.degree+1)
		for mode := max(1, b.degree-2); mode < b.degree; mode++ {
			here := float64(2*mode+1) * polynomial.Legendre(mode, 2*b.gauss.Nodes[q]-1)
			for r, t := range b.gauss.Nodes {
				floats.AddScaled(row, here*b.gauss.Weights[r]*polynomial.Legendre(mode, 2*t-1), nodes.Slopes(t))
			}
		}
		return row
	})
}

// noAxis stands for the value, among the axes of derivatives.
const noAxis = -1

func isAxis(axis, k int) int {
	if axis == k {
		return 1
	}
	return 0
}

func along(pair [2]table, axis int) (ts tables) {
	for k := range ts {
		ts[k] = pair[isAxis(axis, k)]
	}
	return ts
}

// addProducts adds Σ_points weight·factor·∂_i v·∂_j u to a matrix whose rows are stride apart.
func (b *basis) addProducts(s *scratch, i, j int, weights []float64, factor float64, matrix []float64, stride int) {
	var ts tables
	for k := range ts {
		ts[k] = b.products[isAxis(i, k)][isAxis(j, k)]
	}
	sums := s.times(ts, weights)
	if stride == b.size {
		for n, sum := range sums {
			matrix[b.pairs[n]] += factor * sum
		}
		return
	}
	for n, sum := range sums {
		at := uint32(b.pairs[n])
		matrix[int(at)+int(at/uint32(b.size))*(stride-b.size)] += factor * sum
	}
}
