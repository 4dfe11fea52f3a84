package multigrid

import "github.com/pde/pde/internal/support/parallel"

// level is a network without its axes of one node. A row is a line of nodes along the first axis.
type level struct {
	dim           int
	shape, stride [3]int
	links         [3][]float64
	ground        []float64
	inverse       []float64 // of A's diagonal
	zeros         []float64 // the links of a row to a neighbour that it lacks

	// The coarse level keeps the nodes whose index along axis is even. The node after coarse node I takes
	// lower[I] of its value and upper[I] of the next coarse node's.
	coarse       *level
	axis         int
	lower, upper []float64

	r, z     []float64 // of the cycle under way
	down, up *pipeline
}

func newLevel(shape []int, links [][]float64, ground []float64) *level {
	l := &level{shape: [3]int{1, 1, 1}, ground: ground, inverse: make([]float64, len(ground))}
	for k, n := range shape {
		if n > 1 {
			l.shape[l.dim], l.links[l.dim] = n, links[k]
			l.dim++
		}
	}
	l.stride = [3]int{1, l.shape[0], l.shape[0] * l.shape[1]}
	l.zeros = make([]float64, l.shape[0])
	eachNode(l.shape, func(i int, at [3]int) {
		diagonal := ground[i]
		for k := range l.dim {
			below, above := l.linksAt(k, i, at[k])
			diagonal += below + above
		}
		if diagonal > 0 {
			l.inverse[i] = 1 / diagonal
		}
	})
	return l
}

// eachNode visits the nodes of a grid, with their indices along each axis, on all cores.
func eachNode(shape [3]int, visit func(i int, at [3]int)) {
	parallel.For(shape[1]*shape[2], 1+chunk/shape[0], func(lo, hi int) {
		for row := lo; row < hi; row++ {
			y, z := row%shape[1], row/shape[1]
			for x := range shape[0] {
				visit(row*shape[0]+x, [3]int{x, y, z})
			}
		}
	})
}

// linksAt returns the two links along axis k of node i, whose index on that axis is position.
func (l *level) linksAt(k, i, position int) (below, above float64) {
	if position > 0 {
		below = l.links[k][i-l.stride[k]]
	}
	if position < l.shape[k]-1 {
		above = l.links[k][i]
	}
	return below, above
}

// strongestAxis returns the axis whose links have the largest mean share of the diagonal.
func (l *level) strongestAxis() int {
	axis, strongest := 0, -1.0
	for k := range l.dim {
		stride, block := l.stride[k], l.stride[k]*l.shape[k]
		sum := 0.0
		for first := 0; first < len(l.ground); first += block {
			for i := first; i < first+block-stride; i++ {
				sum += l.links[k][i] * (l.inverse[i] + l.inverse[i+stride])
			}
		}
		if mean := sum * float64(l.shape[k]) / float64(l.shape[k]-1); mean > strongest {
			axis, strongest = k, mean
		}
	}
	return axis
}

// seriesGround returns the part of a node's ground that acts along the coarsened axis. At the end of another axis
// the ground stands for a link across that end, which must not pull the interpolant towards 0.
func (l *level) seriesGround(i int, at [3]int) float64 {
	if l.ground[i] == 0 {
		return 0
	}
	var along, across float64
	for k := range l.dim {
		if at[k] > 0 && at[k] < l.shape[k]-1 {
			continue
		}
		if below, above := l.linksAt(k, i, at[k]); k == l.axis {
			along = below + above
		} else {
			across += below + above
		}
	}
	if across == 0 {
		return l.ground[i]
	}
	return l.ground[i] * along / (along + across)
}

// coarsen builds the next level.
func (l *level) coarsen() {
	l.axis = l.strongestAxis()
	axis, step, shape := l.axis, l.stride[l.axis], l.shape
	shape[axis] = (shape[axis] + 1) / 2
	n, stride := shape[0]*shape[1]*shape[2], [3]int{1, shape[0], shape[0] * shape[1]}
	fineIndex := func(at [3]int) int { return at[0] + at[1]*l.stride[1] + at[2]*l.stride[2] + at[axis]*step }

	l.lower, l.upper = make([]float64, n), make([]float64, n)
	eachNode(shape, func(c int, at [3]int) {
		i := fineIndex(at) + step
		at[axis] = 2*at[axis] + 1
		if at[axis] == l.shape[axis] {
			return
		}
		below, above := l.linksAt(axis, i, at[axis])
		if sum := below + above + l.seriesGround(i, at); sum > 0 {
			l.lower[c], l.upper[c] = below/sum, above/sum
		}
	})

	links, ground := make([][]float64, l.dim), make([]float64, n)
	for k := range links {
		links[k] = make([]float64, n)
	}
	eachNode(shape, func(c int, at [3]int) {
		i := fineIndex(at)
		// gather adds the shares of the two dropped neighbours, as seen from c and from the coarse node at c + other.
		gather := func(v []float64, other int) float64 {
			sum := v[i]
			if before := c - stride[axis]; at[axis] > 0 {
				sum += v[i-step] * share(l.upper[before], l.upper[before+other])
			}
			if 2*at[axis]+1 < l.shape[axis] {
				sum += v[i+step] * share(l.lower[c], l.lower[c+other])
			}
			return sum
		}
		ground[c] = gather(l.ground, 0)
		for k := range links {
			switch {
			case at[k] == shape[k]-1:
			case k == axis:
				links[k][c] = l.links[k][i] * l.upper[c]
			default:
				links[k][c] = gather(l.links[k], stride[k])
			}
		}
	})
	l.coarse = newLevel(shape[:l.dim], links, ground)
	l.coarse.r, l.coarse.z = make([]float64, n), make([]float64, n)
	l.down = newPipeline(l, l.startRed, l.relaxBlack, l.redResidual, l.restrict)
	l.up = newPipeline(l, l.correctRed, l.relaxBlack, l.relaxRed)
}

func share(a, b float64) float64 { return (a + b) / 2 }
