package cut

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/survey/formula"
)

// plan divides a box into cells within which no level changes its sign, by Saye's height functions. Lines along one axis are
// divided at the roots of the levels. Their feet form a box of one dimension less, whose own plan follows the places where a
// root leaves the box or meets another. So the roots are smooth functions of the foot within each cell.
type plan struct {
	region
	halves []*plan // if no axis will do for all levels; the rest is then unset

	axis   int
	levels []poly // with the region spread to [−1, 1]³
	base   *plan  // nil after the last axis
}

// isPlain reports whether nothing divides a plan's box. p may be nil.
func (p *plan) isPlain() bool { return p == nil || p.halves == nil && len(p.levels) == 0 }

// region is a box within a piece, which is [−1, 1]³.
type region struct{ centre, radius vec }

var wholePiece = region{radius: vec{1, 1, 1}}

func (r region) local(x vec) vec {
	return vec{(x[0] - r.centre[0]) / r.radius[0], (x[1] - r.centre[1]) / r.radius[1], (x[2] - r.centre[2]) / r.radius[2]}
}

func (r region) share() float64 { return r.radius[0] * r.radius[1] * r.radius[2] }

// planner makes the plans of one piece.
type planner struct {
	dim   int
	boxes int // that may still be halved
}

// mostBoxes of one plan, by dimension, and smallestShare of a piece that is still halved, by dimension and by the axes that are
// left. They are reached only where a level is singular.
var (
	mostBoxes     = [core.MaxDim + 1]int{2: 400, 3: 200}
	smallestShare = [core.MaxDim + 1][core.MaxDim + 1]float64{2: {2: 0x1p-36}, 3: {2: 0x1p-18, 3: 0x1p-10}}
)

func allAxes(dim int) formula.Axes { return 1<<dim - 1 }

// planVolume returns the plan of a piece, or of a side of it that has only some axes.
func planVolume(levels []poly, axes formula.Axes, dim int) *plan {
	return (&planner{dim, mostBoxes[dim]}).plan(levels, false, axes, wholePiece)
}

// planSurface returns a plan whose lines meet only the zero set of a carrier, and whose cells on it other levels do not cross.
func planSurface(carrier poly, others []poly, axes formula.Axes, dim int) *plan {
	return (&planner{dim, mostBoxes[dim]}).plan(append([]poly{carrier}, others...), true, axes, wholePiece)
}

// A plan heeds a level that enters its box by more than a share of its noise, or of its swing. The latter counts for the trace
// of a level on a side along which it runs, where a small value is a long way from the root.
const grazing, slight = 1.0 / 8, 1e-9

func (p poly) enters() bool {
	return p.size() > grazing*p.noise && p.crosses(min(grazing*p.noise, slight*p.swing()))
}

// repeats reports whether a level has the zeros of another.
func (p poly) repeats(q poly) bool {
	rest, factor := p.without(q)
	return factor != 0 && rest.size() <= min(sameLevel*rest.noise, slight*p.swing())
}

// plan is for the volume, or else for the surface of the first level.
func (pl *planner) plan(levels []poly, surface bool, axes formula.Axes, r region) *plan {
	if axes == 0 {
		return nil
	}
	if surface && !levels[0].enters() {
		return &plan{region: r, halves: []*plan{}}
	}
	levels = entering(levels, surface)
	heights := levels
	if surface {
		heights = levels[:1]
	}
	list := axes.List()
	axis, gentle := heightAxis(heights, list, surface, r.share())
	p := &plan{region: r, axis: axis, levels: heights}
	if len(list) == 1 {
		return p
	}
	divisible := pl.boxes > 0 && r.share() > smallestShare[pl.dim][len(list)]
	if gentle || !divisible {
		events, complete := pl.events(levels, len(heights), axis)
		if complete || !divisible {
			p.base = pl.plan(events, false, axes&^(1<<axis), r)
			return p
		}
	}
	return pl.halve(levels, surface, axes, r)
}

// entering returns the levels that enter the box, each once. It trusts that a carrier does.
func entering(levels []poly, surface bool) (kept []poly) {
	for i, level := range levels {
		if surface && i == 0 || level.enters() && !slices.ContainsFunc(kept, level.repeats) {
			kept = append(kept, level)
		}
	}
	return kept
}

// halve divides a box across the axis along which its levels bend most.
func (pl *planner) halve(levels []poly, surface bool, axes formula.Axes, r region) *plan {
	const at = 0.0271828 // off the middle, where a symmetric level might lie or turn
	pl.boxes--
	var bends vec
	for _, level := range levels {
		bends = plus(bends, 1/level.swing(), level.bends())
	}
	axis, p := largest(bends), &plan{region: r}
	if !axes.Has(axis) {
		axis = axes.List()[0]
	}
	for _, end := range [...]float64{-1, 1} {
		centre, radius := (end+at)/2, math.Abs(end-at)/2
		half, parts := r, make([]poly, len(levels))
		half.centre[axis], half.radius[axis] = r.centre[axis]+centre*r.radius[axis], radius*r.radius[axis]
		for i, level := range levels {
			parts[i] = level.part(axis, centre, radius)
		}
		p.halves = append(p.halves, pl.plan(parts, surface, axes, half))
	}
	return p
}

// heightAxis returns the best axis for the lines, and whether each level is safely monotone along it.
func heightAxis(levels []poly, axes []int, surface bool, share float64) (best int, gentle bool) {
	const (
		mostWobble = 0.8  // nearer to 1 the heights come close to their branch points, and rules converge slowly
		aslant     = 0.05 // what it costs that a level is e times steeper along another axis
	)
	best = axes[0]
	if len(axes) == 1 {
		return best, true
	}
	least := math.Inf(1)
	for _, k := range axes {
		worst, cost := 0.0, 0.0
		for _, level := range levels {
			wobble, steepness := level.wobble(k, share)
			if surface && steepness == 0 {
				wobble = math.MaxFloat32
			}
			worst = max(worst, wobble)
			if level.terms[k] > 1 {
				cost = max(cost, min(1, -aslant*math.Log(steepness)))
			}
		}
		cost += worst
		if worst > mostWobble {
			cost += 2 // more than any gentle axis costs
		}
		if cost < least {
			best, gentle, least = k, worst <= mostWobble, cost
		}
	}
	return best, gentle
}

// wobble bounds by what share the slope along an axis differs from that at the centre. It is 0 for a level that is a plane, as
// far as a box of some share of the piece can tell. steepness is that slope over the swing.
func (p poly) wobble(axis int, share float64) (wobble, steepness float64) {
	if p.terms[axis] == 1 {
		return 0, 0
	}
	slope, bends := math.Abs(p.c[p.stride(axis)]), p.bends()
	if bends[largest(bends)]*share > p.noise {
		wobble = bends[axis] / max(slope, bends[axis]/math.MaxFloat32, math.SmallestNonzeroFloat64)
	}
	return wobble, slope / p.swing()
}

// events returns the levels of the base: where one of the first so many levels meets an end of the lines, or another level.
func (pl *planner) events(levels []poly, heights, axis int) (events []poly, complete bool) {
	complete = true
	for i, level := range levels {
		switch {
		case level.terms[axis] == 1:
			events = append(events, level)
		case i < heights:
			events = append(events, level.fixed(axis, -1), level.fixed(axis, 1))
			for _, other := range levels[i+1:] {
				if other.terms[axis] == 1 || apart(level, other) {
					continue
				}
				crossing, ok := pl.meeting(level, other, axis)
				if ok {
					events = append(events, crossing.orTurn())
				}
				complete = complete && ok
			}
		}
	}
	return events, complete
}

// orTurn returns the level, or where it turns if it only touches 0. Two levels that touch are then never judged at that point.
func (p poly) orTurn() poly {
	margin := sameLevel * p.noise
	if p.size() > margin && p.reaches(1, -margin) && p.reaches(-1, -margin) && !p.enters() && p.bends() != (vec{}) {
		return p.slope(largest(p.bends()))
	}
	return p
}

// apart reports whether two levels are seen not to meet, as parallel ones are: a combination of them has no zero.
func apart(a, b poly) bool {
	rest, _ := a.without(b)
	return math.Abs(rest.c[0]) > rest.swing()
}

// meeting returns one level on the zero set of the other, as a function of the foot of the lines along an axis.
func (pl *planner) meeting(a, b poly, axis int) (crossing poly, ok bool) {
	steepness := func(p poly) float64 { return math.Abs(p.c[p.stride(axis)]) / (p.swing() + p.bends()[axis]) }
	if steepness(b) > steepness(a) {
		a, b = b, a
	}
	crossing, ok = pl.onZerosOf(a, b, axis)
	if ok {
		return crossing, true
	}
	return pl.onZerosOf(b, a, axis)
}

// onZerosOf returns ψ(x) = other(x, h(x)), where carrier(x, h(x)) = 0. It fails unless h is smooth over the whole base.
func (pl *planner) onZerosOf(carrier, other poly, axis int) (crossing poly, ok bool) {
	const mostGrowth = 1e3 // of a curved level far outside the box, whose rounding would swamp the roots
	var degrees vec
	for k := range degrees {
		if k != axis && max(carrier.terms[k], other.terms[k]) > 1 {
			degrees[k] = math.Inf(1)
		}
	}
	var room [mostTerms]float64
	crossing, misfit := interpolate(func(x vec) float64 {
		height, found := extendedRoot(carrier.along(axis, x, &room))
		if !found {
			return math.NaN()
		}
		x[axis] = height
		return other.at(x)
	}, degrees, other.noise*grazing, pl.dim)
	crossing.noise += other.noise
	return crossing, misfit == 0 && (crossing.size() < mostGrowth*other.size() || other.bends() == vec{})
}
