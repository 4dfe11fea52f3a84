package multigrid

import "github.com/pde/pde/internal/support/parallel"

// A node is red if its indices have an even sum. After red and then black are relaxed only red nodes have a
// residual, and only they need the coarse correction, since black is relaxed next. In between they hold that
// residual in place of their value, which is cheap to find again.
const (
	red = iota
	black
)

func (l *level) cycle(r, z []float64) {
	if l.coarse == nil {
		z[0] = r[0] * l.inverse[0]
		return
	}
	l.r, l.z = r, z
	l.down.run()
	l.coarse.cycle(l.coarse.r, l.coarse.z)
	l.up.run()
}

// row returns the index of the first node of the row at (y, z).
func (l *level) row(y, z int) int { return y*l.stride[1] + z*l.stride[2] }

// beside returns the links from a row to the one below and above it along axis k, and those rows of v.
func (l *level) beside(v []float64, first, k, position int) (linksBelow, below, linksAbove, above []float64) {
	linksBelow, below, linksAbove, above = l.zeros, l.zeros, l.zeros, l.zeros
	if position > 0 {
		linksBelow, below = l.links[k][first-l.stride[k]:], v[first-l.stride[k]:]
	}
	if position < l.shape[k]-1 {
		linksAbove, above = l.links[k][first:], v[first+l.stride[k]:]
	}
	return linksBelow, below, linksAbove, above
}

func (l *level) startRed(y, z int) {
	first, n := l.row(y, z), l.shape[0]
	u, r, inverse := l.z[first:][:n], l.r[first:][:n], l.inverse[first:][:n]
	for i := uint(y+z) & 1; i < uint(n); i += 2 {
		u[i] = r[i] * inverse[i]
	}
}

func (l *level) relaxRed(y, z int)    { l.sweep(y, z, red, true) }
func (l *level) relaxBlack(y, z int)  { l.sweep(y, z, black, true) }
func (l *level) redResidual(y, z int) { l.sweep(y, z, red, false) }

// sweep sets a row's nodes of one colour to their inflow Σ c_ij u_j or, to relax them, to (r + inflow)/diagonal.
func (l *level) sweep(y, z, colour int, relax bool) {
	first, n := l.row(y, z), l.shape[0]
	u, r, inverse, cx := l.z[first:][:n], l.r[first:][:n], l.inverse[first:][:n], l.links[0][first:][:n]
	cs, south, cn, north := l.beside(l.z, first, 1, y)
	cd, down, cu, up := l.beside(l.z, first, 2, z)
	cs, south, cn, north, cd, down, cu, up = cs[:n], south[:n], cn[:n], north[:n], cd[:n], down[:n], cu[:n], up[:n]
	solid := l.dim == 3
	for i := uint(y+z+colour) & 1; i < uint(n); i += 2 {
		sum := cs[i]*south[i] + cn[i]*north[i]
		if solid {
			sum += cd[i]*down[i] + cu[i]*up[i]
		}
		if west := i - 1; west < uint(n) {
			sum += cx[west] * u[west]
		}
		if east := i + 1; east < uint(n) {
			sum += cx[i] * u[east]
		}
		if relax {
			sum = (sum + r[i]) * inverse[i]
		}
		u[i] = sum
	}
}

// coarseRow returns the first node of the coarse row at or below the row (y, z), and the row's index along the
// coarsened axis if that is not the first.
func (l *level) coarseRow(y, z int) (first, position int) {
	switch l.axis {
	case 0:
		return (y + z*l.shape[1]) * ((l.shape[0] + 1) / 2), 0
	case 1:
		return (y/2 + z*((l.shape[1]+1)/2)) * l.shape[0], y
	}
	return l.row(y, z/2), z
}

// restrict applies the transpose of the interpolation to the red nodes' residual.
func (l *level) restrict(y, z int) {
	c, position := l.coarseRow(y, z)
	first, n, firstRed := l.row(y, z), l.shape[0], (y+z)&1
	residual, coarse, lower := l.z[first:][:n], l.coarse.r[c:], l.lower[c:]
	switch {
	case l.axis == 0 && firstRed == 0:
		for i := 0; i < n; i += 2 {
			coarse[i>>1] = residual[i]
		}
	case l.axis == 0:
		upper, carried := l.upper[c:], 0.0
		for i := 1; i < n; i += 2 {
			coarse[i>>1], carried = carried+lower[i>>1]*residual[i], upper[i>>1]*residual[i]
		}
		if n&1 == 1 {
			coarse[n/2] = carried
		}
	case position&1 == 0:
		step := l.stride[l.axis]
		upper, below, above := l.zeros, l.zeros, l.zeros
		if position > 0 {
			upper, below = l.upper[c-step:], l.z[first-step:]
		}
		if position < l.shape[l.axis]-1 {
			above = l.z[first+step:]
		}
		for i := firstRed; i < n; i += 2 {
			coarse[i] = residual[i]
		}
		for i := 1 - firstRed; i < n; i += 2 {
			coarse[i] = upper[i]*below[i] + lower[i]*above[i]
		}
	}
}

// correctRed restores the red nodes' values and adds the interpolated coarse solution.
func (l *level) correctRed(y, z int) {
	c, position := l.coarseRow(y, z)
	first, n, firstRed := l.row(y, z), l.shape[0], (y+z)&1
	u, r, inverse := l.z[first:][:n], l.r[first:][:n], l.inverse[first:][:n]
	coarse, lower, upper := l.coarse.z[c:], l.lower[c:], l.upper[c:]
	switch {
	case l.axis == 0 && firstRed == 0:
		for i := 0; i < n; i += 2 {
			u[i] = r[i]*inverse[i] + coarse[i>>1]
		}
	case l.axis == 0:
		for i := 1; i < n; i += 2 {
			u[i] = r[i]*inverse[i] + lower[i>>1]*coarse[i>>1] + upper[i>>1]*coarse[min(i+1, n-1)>>1]
		}
	case position&1 == 0:
		for i := firstRed; i < n; i += 2 {
			u[i] = r[i]*inverse[i] + coarse[i]
		}
	default:
		next := l.zeros
		if position < l.shape[l.axis]-1 {
			next = coarse[l.stride[l.axis]:]
		}
		for i := firstRed; i < n; i += 2 {
			u[i] = r[i]*inverse[i] + lower[i]*coarse[i] + upper[i]*next[i]
		}
	}
}

// apply sets out to A·v. It takes differences first, which keeps weak links beside strong ones.
func (l *level) apply(v, out []float64) {
	n := l.shape[0]
	parallel.For(len(v)/n, 1+chunk/n, func(lo, hi int) {
		for row := lo; row < hi; row++ {
			first := row * n
			u, result, ground := v[first:][:n], out[first:][:n], l.ground[first:][:n]
			cs, south, cn, north := l.beside(v, first, 1, row%l.shape[1])
			cd, down, cu, up := l.beside(v, first, 2, row/l.shape[1])
			inflow := 0.0
			for i, centre := range u {
				sum := ground[i]*centre - inflow + cs[i]*(centre-south[i]) + cn[i]*(centre-north[i])
				if l.dim == 3 {
					sum += cd[i]*(centre-down[i]) + cu[i]*(centre-up[i])
				}
				if i+1 < n {
					inflow = l.links[0][first+i] * (centre - u[i+1])
					sum += inflow
				}
				result[i] = sum
			}
		}
	})
}
