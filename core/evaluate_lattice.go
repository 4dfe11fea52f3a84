package core

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/linalg/simd"
	"github.com/pde/pde/internal/space/hilbert"
	"github.com/pde/pde/internal/support/parallel"
)

// latticeAxis evaluates the factors of a lattice network along one axis.
type latticeAxis struct {
	basis           Basis
	centres, shapes []float64
	radius          float64 // beyond which no factor reaches
	scratch         [4][]float64
}

func (n Network) latticeAxes(basis Basis) []latticeAxis {
	axes := make([]latticeAxis, n.Dim())
	for k := range axes {
		widest := math.Inf(1)
		for _, d := range n.Shapes[k] {
			widest = min(widest, math.Abs(d))
		}
		axes[k] = latticeAxis{basis: basis, centres: n.Centres[k], shapes: n.Shapes[k], radius: reach(basis) / widest}
	}
	return axes
}

// at returns the values and the slopes at x of the factors from first on. They last until the next call.
func (a *latticeAxis) at(x float64) (first int, factors [2][]float64) {
	first, _ = slices.BinarySearch(a.centres, x-a.radius)
	end, _ := slices.BinarySearch(a.centres, x+a.radius)
	for i := range a.scratch {
		a.scratch[i] = slices.Grow(a.scratch[i][:0], end-first)[:end-first]
	}
	s, value, slope := a.scratch[0], a.scratch[1], a.scratch[2]
	centres, shapes := a.centres[first:end], a.shapes[first:end]
	for j, d := range shapes {
		s[j] = d * (x - centres[j]) * d * (x - centres[j])
	}
	a.basis.Profile(s, value, slope, a.scratch[3])
	for j, d := range shapes {
		slope[j] *= 2 * d * d * (x - centres[j])
	}
	return first, [2][]float64{value, slope}
}

// latticeAt contracts, for each point, the window of weights that reaches it with the factors of each axis.
func (n Network) latticeAt(basis Basis, points Points) Jet {
	jet, order, shared := n.newJet(points.Len()), hilbert.Order(points), n.latticeAxes(basis)
	size := append(Grid(n.Centres).Shape(), 1, 1)
	parallel.For(len(order), 2048, func(lo, hi int) {
		axes := slices.Clone(shared)
		var first [MaxDim]int
		factors := [MaxDim][2][]float64{1: {{1}, {0}}, 2: {{1}, {0}}}
		var alongY, lines []float64
		// Gathering and scattering in loops of their own lets the cache misses overlap.
		near, found := gather(points, order[lo:hi]), make([][1 + MaxDim]float64, hi-lo)
		for i := range found {
			for k := range axes {
				first[k], factors[k] = axes[k].at(near[k][i])
			}
			nx, ny := len(factors[0][0]), len(factors[1][0])
			if nx == 0 || ny == 0 {
				continue
			}
			alongY, lines = append(append(alongY[:0], factors[1][0]...), factors[1][1]...), slices.Grow(lines[:0], 2*nx)[:2*nx]
			var sums [1 + MaxDim]float64
			for z, value := range factors[2][0] {
				window := n.Weights[((first[2]+z)*size[1]+first[1])*size[0]+first[0]:]
				simd.Gemm(2, nx, ny, alongY, ny, 1, window, size[0], lines, nx, false)
				var u, ux, uy float64
				slopes, line, lineSlope := factors[0][1][:nx], lines[:nx], lines[nx:][:nx]
				for x, e := range factors[0][0][:nx] {
					u, ux, uy = u+e*line[x], ux+slopes[x]*line[x], uy+e*lineSlope[x]
				}
				sums = [...]float64{sums[0] + value*u, sums[1] + value*ux, sums[2] + value*uy, sums[3] + factors[2][1][z]*u}
			}
			found[i] = sums
		}
		for d, values := range jet {
			for j, i := range order[lo:hi] {
				values[i] += found[j][d]
			}
		}
	})
	return jet
}

// latticeOnGrid multiplies the weights by a banded matrix of factors along each axis.
func (n Network) latticeOnGrid(basis Basis, grid Grid, derivatives []int) Jet {
	var bands [MaxDim][2]*Band
	for k, axis := range n.latticeAxes(basis) {
		for order := range 2 {
			if order == 1 && !slices.Contains(derivatives, 1+k) {
				continue
			}
			bands[k][order] = NewBand(len(grid[k]), len(axis.centres), func(i int) (int, []float64) {
				first, factors := axis.at(grid[k][i])
				return first, factors[order]
			})
		}
	}
	jet := make(Jet, 1+n.Dim())
	for _, d := range derivatives {
		var term TensorTerm
		for k := range grid {
			if term.Inner = append(term.Inner, bands[k][0]); d == 1+k {
				term.Inner[k] = bands[k][1]
			}
		}
		jet[d] = make([]float64, grid.Len())
		term.apply(n.Weights, jet[d], false)
	}
	if n.Offset != 0 {
		for i := range jet[0] {
			jet[0][i] += n.Offset
		}
	}
	return jet
}
