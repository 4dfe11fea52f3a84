package cut

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/space/polynomial"
)

// stretch is a part of a line of a plan. Weights are shares of the piece.
type stretch struct {
	foot   vec // the other coordinates
	weight float64
	axis   int
	lo, hi float64
	plain  bool // no level enters its box
}

// at returns the point a share t of the way along.
func (s stretch) at(t float64) vec {
	s.foot[s.axis] = s.lo + t*(s.hi-s.lo)
	return s.foot
}

func (s stretch) share() float64 { return s.weight * (s.hi - s.lo) / 2 }

// gauss visits the points of a rule on the stretch. Beyond the highest rule it takes several panels.
func (s stretch) gauss(points int, visit func(x vec, weight float64)) {
	const highest = polynomial.MostDegree + 5
	panels, rule := (points+highest-1)/highest, polynomial.Gauss(min(points, highest))
	share := s.share() / float64(panels)
	for panel := range panels {
		for i, t := range rule.Nodes {
			visit(s.at((float64(panel)+t)/float64(panels)), share*rule.Weights[i])
		}
	}
}

// leaves visits the plans that are not halved.
func (p *plan) leaves(visit func(*plan)) {
	if p.halves == nil {
		visit(p)
	}
	for _, half := range p.halves {
		half.leaves(visit)
	}
}

// points visits a rule with so many Gauss points along each axis of each cell. A plan without axes has one point.
func (p *plan) points(n int, visit func(x vec, weight float64)) {
	if p == nil {
		visit(vec{}, 1)
		return
	}
	p.stretches(n, n, func(s stretch) { s.gauss(n, visit) })
}

// stretches visits the parts of the lines between the roots. The feet are those of a rule of n points, or of plain points in a
// box that no level enters.
func (p *plan) stretches(n, plain int, visit func(stretch)) {
	const shortest = 1e-15 // which has no point of its own
	p.leaves(func(leaf *plan) {
		s, feet := stretch{axis: leaf.axis, plain: len(leaf.levels) == 0}, n
		if s.plain {
			feet = plain
		}
		var ends []float64
		leaf.base.points(feet, func(foot vec, weight float64) {
			ends = append(leaf.appendHeights(ends[:0], foot), leaf.height(1))
			s.foot, s.weight, s.hi = foot, weight, leaf.height(-1)
			for _, end := range ends {
				s.lo, s.hi = s.hi, end
				if s.hi-s.lo > shortest {
					visit(s)
				}
			}
		})
	})
}

// crossings visits the roots on the lines, with the weights of their feet.
func (p *plan) crossings(n int, visit func(x vec, weight float64, axis int)) {
	p.leaves(func(leaf *plan) {
		if len(leaf.levels) == 0 {
			return
		}
		var heights []float64
		leaf.base.points(n, func(x vec, weight float64) {
			heights = leaf.appendHeights(heights[:0], x)
			for _, x[leaf.axis] = range heights {
				visit(x, weight, leaf.axis)
			}
		})
	})
}

// height returns the coordinate in the piece of one along the lines of a leaf.
func (p *plan) height(t float64) float64 { return p.centre[p.axis] + t*p.radius[p.axis] }

// appendHeights fills an empty list with the ascending roots on the line over a foot.
func (p *plan) appendHeights(heights []float64, foot vec) []float64 {
	var room [mostTerms]float64
	local := p.local(foot)
	for i := range p.levels {
		heights = appendRoots(heights, p.levels[i].along(p.axis, local, &room))
	}
	for i, t := range heights {
		heights[i] = p.height(t)
	}
	if len(p.levels) > 1 {
		slices.Sort(heights)
	}
	return heights
}

// pointsFor returns how many points a direction, from a least number up, it takes to integrate a function of the roots to a
// tolerance. The function returns its term of the sum; the error is relative to that sum plus a floor.
func (p *plan) pointsFor(least int, tolerance, floor float64, term func(x vec, weight float64, axis int) float64) int {
	const mostMore, mostRoots = 48, 10000 // a larger rule costs too much, and is needed only where a level is singular
	before, enough := math.NaN(), least
	for n := least; n <= least+mostMore; n += 1 + n/5 {
		sum, roots := 0.0, 0
		p.crossings(n, func(x vec, weight float64, axis int) { sum, roots = sum+term(x, weight, axis), roots+1 })
		if math.Abs(sum-before) <= tolerance*(sum+floor) || roots > mostRoots {
			break
		}
		before, enough = sum, n
	}
	return enough
}
