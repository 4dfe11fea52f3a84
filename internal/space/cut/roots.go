package cut

import (
	"math"

	"github.com/pde/pde/core"
)

// appendRoots appends the ascending places in (−1, 1) where a polynomial changes its sign. Between the roots of its derivative
// it has one at most.
func appendRoots(roots, c []float64) []float64 {
	var swing, bend float64
	for m := 1; m < len(c); m++ {
		swing, bend = swing+math.Abs(c[m]), bend+float64(m)*math.Abs(c[m])
	}
	if math.Abs(c[0]) >= swing {
		return roots
	}
	var room [mostTerms]float64
	turns := room[:0]
	if bend > 2*math.Abs(c[1]) {
		var slope [mostTerms]float64
		for m := 1; m < len(c); m++ {
			slope[m-1] = float64(m) * c[m]
		}
		turns = appendRoots(turns, slope[:len(c)-1])
	}
	lo, below := -1.0, horner(c, -1)
	for _, hi := range append(turns, 1) {
		above := horner(c, hi)
		if (below > 0) != (above > 0) {
			roots = append(roots, rootBetween(c, lo, hi, below, above))
		}
		lo, below = hi, above
	}
	return roots
}

// rootBetween is Newton's method within a bracket, at whose ends a polynomial has two values of opposite signs.
func rootBetween(c []float64, lo, hi, atLo, atHi float64) float64 {
	const mostSteps, rounding = 100, 1e-15
	t := lo + (hi-lo)*atLo/(atLo-atHi)
	for range mostSteps {
		value, slope := hornerWithSlope(c, t)
		if (value > 0) == (atLo > 0) {
			lo = t
		} else {
			hi = t
		}
		next := t - value/slope
		if math.Abs(next-t) < rounding {
			return min(max(next, lo), hi)
		}
		if !(lo < next && next < hi) {
			next = (lo + hi) / 2
		}
		if hi-lo < rounding {
			break
		}
		t = next
	}
	return t
}

// extendedRoot follows Newton's method from 0, also beyond ±1. It fails if the slope changes its sign on the way.
func extendedRoot(c []float64) (t float64, ok bool) {
	const mostSteps, settled = 30, 1e-9 // a step of that size leaves its square
	for range mostSteps {
		value, slope := hornerWithSlope(c, t)
		if len(c) < 2 || !(slope*c[1] > 0) {
			return 0, false
		}
		t -= value / slope
		if math.Abs(value/slope) < settled*(1+math.Abs(t)) {
			return t, true
		}
	}
	return 0, false
}

// crosses reports whether p takes both signs, each by more than a margin.
func (p poly) crosses(margin float64) bool {
	return math.Abs(p.c[0]) < p.swing() && p.reaches(1, margin) && p.reaches(-1, margin)
}

// reaches reports whether sign·p exceeds a threshold somewhere.
func (p poly) reaches(sign, threshold float64) bool {
	_, found := p.peak(sign, threshold)
	return found
}

// peak looks for a point where sign·p exceeds a threshold, by branch and bound.
func (p poly) peak(sign, threshold float64) (x vec, found bool) {
	boxes := 600 // enough to close in on a point of tangency, to rounding
	return p.peakWithin(sign, threshold, &boxes)
}

func (p poly) peakWithin(sign, threshold float64, boxes *int) (x vec, found bool) {
	var linear, corner vec
	bound := sign * p.c[0]
	p.each(func(m [core.MaxDim]int, c float64) {
		switch {
		case (m[0]|m[1]|m[2])&1 == 1:
			bound += math.Abs(c)
		case m != [core.MaxDim]int{}:
			bound += max(sign*c, 0)
		}
	})
	for k := range linear {
		if p.terms[k] > 1 {
			linear[k] = sign * p.c[p.stride(k)]
			corner[k] = math.Copysign(1, linear[k])
		}
	}
	*boxes--
	switch {
	case sign*p.c[0] > threshold:
		return vec{}, true
	case bound <= threshold || *boxes < 0:
		return x, false
	case sign*p.at(corner) > threshold:
		return corner, true
	}
	bends := p.bends()
	for k := range linear {
		if math.Abs(linear[k]) > bends[k] { // p is monotone along this axis
			x, found = p.fixed(k, corner[k]).peakWithin(sign, threshold, boxes)
			x[k] = corner[k]
			return x, found
		}
	}
	k := largest(bends)
	for _, centre := range [...]float64{corner[k] / 2, -corner[k] / 2} {
		x, found = p.part(k, centre, 0.5).peakWithin(sign, threshold, boxes)
		if found {
			x[k] = centre + x[k]/2
			break
		}
	}
	return x, found
}
