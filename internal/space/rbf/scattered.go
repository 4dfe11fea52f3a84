package rbf

import (
	"github.com/pde/pde/internal/space/hilbert"
	"github.com/pde/pde/internal/support/parallel"
)

// ScatteredAt returns the jet of a network that lists every RBF, at points.
func (n Network) ScatteredAt(points [][]float64) [][]float64 {
	const group, leaf = 4096, 64 // points that share a coarse and a fine list of the RBFs near them
	jet, order := n.newJet(len(points[0])), hilbert.Order(points)
	all := n.all()
	parallel.For(len(order), group, func(lo, hi int) {
		near := n.near(all, gather(points, order[lo:hi]), n.Reach)
		for ; lo < hi; lo += leaf {
			which := order[lo:min(lo+leaf, hi)]
			x := gather(points, which)
			for d, sums := range n.sum(n.near(near, x, n.Reach), x) {
				for j, i := range which {
					jet[d][i] += sums[j]
				}
			}
		}
	})
	return jet
}

func (n Network) all() []int {
	rbfs := make([]int, len(n.Weights))
	for i := range rbfs {
		rbfs[i] = i
	}
	return rbfs
}

func gather(points [][]float64, which []int32) [][]float64 {
	x := columns(len(points), len(which))
	for k := range x {
		for j, i := range which {
			x[k][j] = points[k][i]
		}
	}
	return x
}

// near returns those of the RBFs that reach the bounding box of some coordinates.
func (n Network) near(rbfs []int, coordinates [][]float64, radius float64) []int {
	var lo, hi [maxDim]float64
	for k, x := range coordinates {
		lo[k], hi[k] = x[0], x[0]
		for _, v := range x {
			lo[k], hi[k] = min(lo[k], v), max(hi[k], v)
		}
	}
	var kept []int
	for _, i := range rbfs {
		s := 0.0
		for k := range coordinates {
			c := n.Centres[k][i]
			t := n.Shapes[k][i] * max(lo[k]-c, c-hi[k], 0)
			s += t * t
		}
		if s <= radius*radius {
			kept = append(kept, i)
		}
	}
	return kept
}

// sum adds up some RBFs at every point.
func (n Network) sum(rbfs []int, x [][]float64) [][]float64 {
	jet, scratch := columns(1+n.dim(), len(x[0])), columns(4, len(x[0]))
	s, phi, d1, d2 := scratch[0], scratch[1], scratch[2], scratch[3]
	for _, i := range rbfs {
		clear(s)
		for k := range x {
			c, d := n.Centres[k][i], n.Shapes[k][i]
			for j, x := range x[k] {
				t := d * (x - c)
				s[j] += t * t
			}
		}
		n.Profile(s, phi, d1, d2)
		w := n.Weights[i]
		for j, v := range phi {
			jet[0][j] += w * v
		}
		for k := range x {
			c, factor, slope := n.Centres[k][i], 2*w*n.Shapes[k][i]*n.Shapes[k][i], jet[1+k]
			for j, x := range x[k] {
				slope[j] += factor * (x - c) * d1[j]
			}
		}
	}
	return jet
}
