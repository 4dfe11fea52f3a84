package core

import (
	"math"

	"github.com/pde/pde/internal/space/hilbert"
	"github.com/pde/pde/internal/support/parallel"
)

// evaluationTail is the part of an RBF's peak below which evaluation drops it.
const evaluationTail = 1e-18

func reach(basis Basis) float64 {
	if local, ok := basis.(LocalBasis); ok {
		return local.Cutoff(evaluationTail)
	}
	return math.Inf(1)
}

func (n Network) newJet(points int) Jet {
	jet := columns(1+n.Dim(), points)
	for i := range jet[0] {
		jet[0][i] = n.Offset
	}
	return jet
}

// At returns the network's value and gradient at points of the unit box, in double precision.
func (n Network) At(basis Basis, points Points) Jet {
	const group, leaf = 4096, 64
	if _, separable := basis.(SeparableBasis); n.Lattice && separable {
		return n.latticeAt(basis, points)
	} else if n.Lattice {
		n = n.Scattered()
	}
	jet, order := n.newJet(points.Len()), hilbert.Order(points)
	all := n.all()
	parallel.For(len(order), group, func(lo, hi int) {
		near := n.near(all, gather(points, order[lo:hi]), reach(basis))
		for ; lo < hi; lo += leaf {
			which := order[lo:min(lo+leaf, hi)]
			x := gather(points, which)
			for d, sums := range n.sum(basis, n.near(near, x, reach(basis)), x) {
				for j, i := range which {
					jet[d][i] += sums[j]
				}
			}
		}
	})
	return jet
}

func (n Network) all() []int {
	rbfs := make([]int, n.Len())
	for i := range rbfs {
		rbfs[i] = i
	}
	return rbfs
}

func gather(points Points, which []int32) Points {
	x := NewPoints(len(points), len(which))
	for k := range x {
		for j, i := range which {
			x[k][j] = points[k][i]
		}
	}
	return x
}

// near returns those of the RBFs that reach the bounding box of some coordinates.
func (n Network) near(rbfs []int, coordinates [][]float64, radius float64) []int {
	var lo, hi [MaxDim]float64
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
func (n Network) sum(basis Basis, rbfs []int, x Points) Jet {
	jet, scratch := columns(1+n.Dim(), x.Len()), columns(4, x.Len())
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
		basis.Profile(s, phi, d1, d2)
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
