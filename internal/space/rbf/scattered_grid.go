package rbf

import (
	"slices"

	"github.com/pde/pde/internal/linalg/simd"
	"github.com/pde/pde/internal/support/parallel"
)

// ScatteredOnGrid returns the listed entries of the jet on a tensor grid in 2D or 3D; the others are nil. The profile
// must be separable.
func (n Network) ScatteredOnGrid(grid [][]float64, entries []int) [][]float64 {
	edge := [...]int{2: 96, 3: 32}[n.dim()]
	tiles := 1
	for _, x := range grid {
		tiles *= (len(x) + edge - 1) / edge
	}
	jet, all := n.newJet(size(grid)), n.all()
	for d := range jet {
		if !slices.Contains(entries, d) {
			jet[d] = nil
		}
	}
	parallel.For(tiles, 1, func(t, _ int) {
		tile, origin, stride := make([][]float64, n.dim()), 0, 1
		for k, x := range grid {
			along := (len(x) + edge - 1) / edge
			first := t % along * edge
			tile[k] = x[first:min(first+edge, len(x))]
			origin, stride, t = origin+stride*first, stride*len(x), t/along
		}
		for rbfs := range slices.Chunk(n.near(all, tile, n.Reach), 128) {
			n.addTile(rbfs, tile, jet, origin, shape(grid))
		}
	})
	return jet
}

// addTile adds some RBFs on a tile that starts at index origin of a grid. Each plane of it is a product of the
// matrices of the x and y factors.
func (n Network) addTile(rbfs []int, tile [][]float64, jet [][]float64, origin int, shape []int) {
	var factors [maxDim][2][]float64
	for k, x := range tile {
		factors[k] = [2][]float64{make([]float64, len(rbfs)*len(x)), make([]float64, len(rbfs)*len(x))}
		scratch := columns(2, len(x))
		for r, i := range rbfs {
			n.axisFactor(n.Centres[k][i], n.Shapes[k][i], x, factors[k][0][r*len(x):], factors[k][1][r*len(x):], scratch)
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
		var along [maxDim][]float64
		for k := range tile {
			along[k] = factors[k][0]
			if d == 1+k {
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
func (n Network) axisFactor(c, d float64, x, value, slope []float64, scratch [][]float64) {
	radius := n.Reach / max(d, -d)
	lo, _ := slices.BinarySearch(x, c-radius)
	hi, _ := slices.BinarySearch(x, c+radius)
	x, value, slope = x[lo:hi], value[lo:hi], slope[lo:hi]
	s := scratch[0][:len(x)]
	for j := range x {
		s[j] = d * (x[j] - c) * d * (x[j] - c)
	}
	n.Profile(s, value, slope, scratch[1][:len(x)])
	for j := range x {
		slope[j] *= 2 * d * d * (x[j] - c)
	}
}
