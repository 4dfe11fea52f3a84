package rbf

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/linalg/banded"
	"github.com/pde/pde/internal/linalg/simd"
	"github.com/pde/pde/internal/space/hilbert"
	"github.com/pde/pde/internal/support/parallel"
)

// latticeAxis evaluates the factors of a lattice network along one axis.
type latticeAxis struct {
	profile         Profile
	centres, shapes []float64
	radius          float64 // beyond which no factor reaches
	scratch         [4][]float64
}

func (n Network) latticeAxes() []latticeAxis {
	axes := make([]latticeAxis, n.dim())
	for k := range axes {
		widest := math.Inf(1)
		for _, d := range n.Shapes[k] {
			widest = min(widest, math.Abs(d))
		}
		axes[k] = latticeAxis{profile: n.Profile, centres: n.Centres[k], shapes: n.Shapes[k], radius: n.Reach / widest}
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
	a.profile(s, value, slope, a.scratch[3])
	for j, d := range shapes {
		slope[j] *= 2 * d * d * (x - centres[j])
	}
	return first, [2][]float64{value, slope}
}

// LatticeAt contracts, for each point, the window of weights that reaches it with the factors of each axis.
func (n Network) LatticeAt(points [][]float64) [][]float64 {
	jet, order, shared := n.newJet(len(points[0])), hilbert.Order(points), n.latticeAxes()
	counts := append(shape(n.Centres), 1, 1)
	parallel.For(len(order), 2048, func(lo, hi int) {
		axes := slices.Clone(shared)
		var first [maxDim]int
		factors := [maxDim][2][]float64{1: {{1}, {0}}, 2: {{1}, {0}}}
		var alongY, lines []float64
		// Gathering and scattering in loops of their own lets the cache misses overlap.
		near, found := gather(points, order[lo:hi]), make([][1 + maxDim]float64, hi-lo)
		for i := range found {
			for k := range axes {
				first[k], factors[k] = axes[k].at(near[k][i])
			}
			nx, ny := len(factors[0][0]), len(factors[1][0])
			if nx == 0 || ny == 0 {
				continue
			}
			alongY, lines = append(append(alongY[:0], factors[1][0]...), factors[1][1]...), slices.Grow(lines[:0], 2*nx)[:2*nx]
			var sums [1 + maxDim]float64
			for z, value := range factors[2][0] {
				window := n.Weights[((first[2]+z)*counts[1]+first[1])*counts[0]+first[0]:]
				simd.Gemm(2, nx, ny, alongY, ny, 1, window, counts[0], lines, nx, false)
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

// LatticeOnGrid multiplies the weights by a banded matrix of factors along each axis.
func (n Network) LatticeOnGrid(grid [][]float64, derivatives []int) [][]float64 {
	var bands [maxDim][2]*banded.Matrix
	for k, axis := range n.latticeAxes() {
		for order := range 2 {
			if order == 1 && !slices.Contains(derivatives, 1+k) {
				continue
			}
			bands[k][order] = banded.New(len(grid[k]), len(axis.centres), func(i int) (int, []float64) {
				first, factors := axis.at(grid[k][i])
				return first, factors[order]
			})
		}
	}
	jet := make([][]float64, 1+n.dim())
	for _, d := range derivatives {
		var factors []*banded.Matrix
		for k := range grid {
			factors = append(factors, bands[k][0])
		}
		if d > 0 {
			factors[d-1] = bands[d-1][1]
		}
		jet[d] = banded.Times(factors, n.Weights)
	}
	if n.Offset != 0 {
		for i := range jet[0] {
			jet[0][i] += n.Offset
		}
	}
	return jet
}
