package polynomial

import (
	"math"
	"slices"
	"sort"

	"github.com/pde/pde/internal/linalg/banded"
	"github.com/pde/pde/internal/support/parallel"
)

const maxDim = 3

// Axis has the fields of core.Pieces, where they are described.
type Axis struct {
	Edges  []float64
	Degree int
	Broken bool
}

// Pieces returns the number of pieces.
func (a Axis) Pieces() int { return len(a.Edges) - 1 }

// Width returns the length of a piece.
func (a Axis) Width(piece int) float64 { return a.Edges[piece+1] - a.Edges[piece] }

// First returns the index of a piece's first node.
func (a Axis) First(piece int) int {
	if a.Broken {
		return piece * (a.Degree + 1)
	}
	return piece * a.Degree
}

// Size returns the number of nodes.
func (a Axis) Size() int { return a.First(a.Pieces()-1) + a.Degree + 1 }

// PieceAt returns the piece that holds x. An edge belongs to the piece above it.
func (a Axis) PieceAt(x float64) int {
	return sort.Search(a.Pieces()-1, func(i int) bool { return a.Edges[i+1] > x })
}

// row sets the values and the slopes at x of the polynomials of its piece, and returns the first node of that.
func (a Axis) row(x float64, values, slopes []float64) (first int) {
	return a.rowOn(a.PieceAt(x), x, values, slopes)
}

func (a Axis) rowOn(piece int, x float64, values, slopes []float64) (first int) {
	l := Lobatto(a.Degree)
	l.setValues((x-a.Edges[piece])/a.Width(piece), values)
	if slopes != nil {
		l.setSlopes(values, 1/a.Width(piece), slopes)
	}
	return a.First(piece)
}

// Rows returns the rows of the matrix that maps the values at the nodes to the function, or to its slope, at points.
func (a Axis) Rows(points []float64, slope bool) func(i int) (first int, row []float64) {
	values, slopes := make([]float64, a.Degree+1), make([]float64, a.Degree+1)
	return func(i int) (int, []float64) {
		if slope {
			return a.row(points[i], values, slopes), slopes
		}
		return a.row(points[i], values, nil), values
	}
}

// Function is Offset plus the interpolant of values at the nodes of some axes, x running fastest.
type Function struct {
	Axes   []Axis
	Offset float64
	Values []float64
}

// At returns the value, and then the derivative along each axis, at points that have a slice for each axis.
func (f Function) At(points [][]float64) [][]float64 {
	const chunk = 4096
	jet := make([][]float64, 1+len(points))
	for d := range jet {
		jet[d] = make([]float64, len(points[0]))
	}
	parallel.For(len(points[0]), chunk, func(lo, hi int) {
		values, slopes, stride := [maxDim][]float64{1: {1}, 2: {1}}, [maxDim][]float64{1: {0}, 2: {0}}, [maxDim + 1]int{1}
		for k, a := range f.Axes {
			values[k], slopes[k], stride[k+1] = make([]float64, a.Degree+1), make([]float64, a.Degree+1), stride[k]*a.Size()
		}
		for i := lo; i < hi; i++ {
			corner := 0
			for k, a := range f.Axes {
				corner += stride[k] * a.row(points[k][i], values[k], slopes[k])
			}
			sums := contract(f.Values[corner:], stride, values, slopes)
			for d := range jet {
				jet[d][i] = sums[d]
			}
			jet[0][i] += f.Offset
		}
	})
	return jet
}

// contract sums over the nodes of one piece. It takes the corner's value out first, which keeps the slopes of short pieces.
func contract(nodal []float64, stride [maxDim + 1]int, values, slopes [maxDim][]float64) (sums [1 + maxDim]float64) {
	for z, valueZ := range values[2] {
		for y, valueY := range values[1] {
			var value, slope float64
			for x, u := range nodal[y*stride[1]+z*stride[2]:][:len(values[0])] {
				value, slope = value+values[0][x]*(u-nodal[0]), slope+slopes[0][x]*(u-nodal[0])
			}
			sums[0] += value * valueY * valueZ
			sums[1] += slope * valueY * valueZ
			sums[2] += value * slopes[1][y] * valueZ
			sums[3] += value * valueY * slopes[2][z]
		}
	}
	sums[0] += nodal[0]
	return sums
}

// OnGrid returns the listed entries of what At returns, on a tensor grid. The others are nil.
func (f Function) OnGrid(grid [][]float64, entries []int) [][]float64 {
	var values []*banded.Matrix
	for k, a := range f.Axes {
		values = append(values, banded.New(len(grid[k]), a.Size(), a.Rows(grid[k], false)))
	}
	jet := make([][]float64, 1+len(grid))
	for _, d := range entries {
		factors := slices.Clone(values)
		if k := d - 1; k >= 0 {
			factors[k] = banded.New(len(grid[k]), f.Axes[k].Size(), f.Axes[k].Rows(grid[k], true))
		}
		jet[d] = banded.Times(factors, f.Values)
	}
	for i := range jet[0] {
		jet[0][i] += f.Offset
	}
	return jet
}

// OnFragments is At for a function that has the values of one polynomial after another. locate returns the piece along each
// axis and the polynomial of a point, or a negative one where the function is NaN.
func (f Function) OnFragments(points [][]float64, locate func(x [maxDim]float64) (place [maxDim]int, fragment int)) [][]float64 {
	const chunk = 4096
	jet := make([][]float64, 1+len(points))
	for d := range jet {
		jet[d] = make([]float64, len(points[0]))
	}
	parallel.For(len(points[0]), chunk, func(lo, hi int) {
		values, slopes, stride := [maxDim][]float64{1: {1}, 2: {1}}, [maxDim][]float64{1: {0}, 2: {0}}, [maxDim + 1]int{1}
		for k, a := range f.Axes {
			values[k], slopes[k], stride[k+1] = make([]float64, a.Degree+1), make([]float64, a.Degree+1), stride[k]*(a.Degree+1)
		}
		for i := lo; i < hi; i++ {
			var x [maxDim]float64
			for k := range points {
				x[k] = points[k][i]
			}
			sums := [...]float64{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
			if place, fragment := locate(x); fragment >= 0 {
				for k, a := range f.Axes {
					a.rowOn(place[k], x[k], values[k], slopes[k])
				}
				sums = contract(f.Values[fragment*stride[len(points)]:], stride, values, slopes)
			}
			for d := range jet {
				jet[d][i] = sums[d]
			}
			jet[0][i] += f.Offset
		}
	})
	return jet
}

// AreEdges reports whether some numbers ascend from 0 to 1, as the edges of pieces must.
func AreEdges(edges []float64) bool {
	for i := 1; i < len(edges); i++ {
		if !(edges[i-1] < edges[i]) {
			return false
		}
	}
	return len(edges) > 1 && edges[0] == 0 && edges[len(edges)-1] == 1
}
