package core

import (
	"slices"

	"github.com/pde/pde/internal/linalg/simd"
	"github.com/pde/pde/internal/support/parallel"
)

// OnGrid is At for a tensor grid. It is much faster for a [SeparableBasis]. If some entries of the jet are listed,
// the others may be nil.
func (n Network) OnGrid(basis Basis, grid Grid, entries ...int) Jet {
	if len(entries) == 0 {
		entries = []int{0, 1, 2, 3}[:1+n.Dim()]
	}
	switch _, separable := basis.(SeparableBasis); {
	case !separable || grid.Len() == 0 || n.Len() == 0 || n.Dim() == 1:
		return n.At(basis, grid.Points(0, grid.Len()))
	case n.Lattice:
		return n.latticeOnGrid(basis, grid, entries)
	}
	edge := [...]int{2: 96, 3: 32}[n.Dim()]
	tiles := make(Grid, n.Dim()) // the first index of each tile
	for k := range tiles {
		for i := 0; i < len(grid[k]); i += edge {
			tiles[k] = append(tiles[k], float64(i))
		}
	}
	jet, all := n.newJet(grid.Len()), n.all()
	for d := range jet {
		if !slices.Contains(entries, d) {
			jet[d] = nil
		}
	}
	parallel.For(tiles.Len(), 1, func(t, _ int) {
		tile, origin, stride := make(Grid, n.Dim()), 0, 1
		for k, first := range tiles.Point(t) {
			tile[k] = grid[k][int(first):min(int(first)+edge, len(grid[k]))]
			origin, stride = origin+stride*int(first), stride*len(grid[k])
		}
		for rbfs := range slices.Chunk(n.near(all, tile, reach(basis)), 128) {
			n.addTile(basis, rbfs, tile, jet, origin, grid.Shape())
		}
	})
	return jet
}

// addTile adds some RBFs on a tile that starts at index origin of a grid. Each plane of it is a product of the
// matrices of the x and y factors.
func (n Network) addTile(basis Basis, rbfs []int, tile Grid, jet Jet, origin int, shape []int) {
	var factors [MaxDim][2][]float64
	for k, x := range tile {
		factors[k] = [2][]float64{make([]float64, len(rbfs)*len(x)), make([]float64, len(rbfs)*len(x))}
		scratch := columns(2, len(x))
		for r, i := range rbfs {
			axisFactor(basis, n.Centres[k][i], n.Shapes[k][i], x, factors[k][0][r*len(x):], factors[k][1][r*len(x):], scratch)
		}
	}
	nx, ny, nz := len(tile[0]), len(tile[1]), 1
	if len(tile) == 3 {
		nz = len(tile[2])
	}
	weighted := make([]float64, len(rbfs)*ny)
	for d, sums := range jet {
		if sums == nil {
			continue
		}
		var along [MaxDim][]float64
		for k := range tile {
			if along[k] = factors[k][0]; d == 1+k {
				along[k] = factors[k][1]
			}
		}
		for z := range nz {
			for r, i := range rbfs {
				w := n.Weights[i]
				if len(tile) == 3 {
					w *= along[2][r*nz+z]
				}
				for y := r * ny; y < (r+1)*ny; y++ {
					weighted[y] = w * along[1][y]
				}
			}
			simd.Gemm(ny, nx, len(rbfs), weighted, 1, ny, along[0], nx, sums[origin+z*shape[0]*shape[1]:], shape[0], true)
		}
	}
}

// axisFactor sets value and slope to φ((d(x − c))²) and its derivative at ascending x. It leaves them as they are
// beyond the basis's reach.
func axisFactor(basis Basis, c, d float64, x, value, slope []float64, scratch [][]float64) {
	radius := reach(basis) / max(d, -d)
	lo, _ := slices.BinarySearch(x, c-radius)
	hi, _ := slices.BinarySearch(x, c+radius)
	x, value, slope = x[lo:hi], value[lo:hi], slope[lo:hi]
	s := scratch[0][:len(x)]
	for j := range x {
		s[j] = d * (x[j] - c) * d * (x[j] - c)
	}
	basis.Profile(s, value, slope, scratch[1][:len(x)])
	for j := range x {
		slope[j] *= 2 * d * d * (x[j] - c)
	}
}
