package inspect

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/interval"
)

// The boxes in which to look for the part of a plane on which the field jumps: enough to close in on a spot of 1e-12 of
// the box, and fewer where the planes are many.
const mostOnAPlane, fewestOnAPlane, mostOnAllPlanes = 512, 8, 1 << 15

// findPlanes finds the planes on which the flat levels switch, and then what the field does on each.
func (in *inspector) findPlanes() {
	roots := make([][]float64, len(in.levels))
	for i, l := range in.levels {
		if axis, flat := l.Flat(); flat {
			roots[i] = in.rootsOf(newLevel(l), axis)
			in.cuts[axis] = in.merged(axis, in.cuts[axis], roots[i])
		}
	}
	for i, l := range in.levels {
		if len(roots[i]) > 0 {
			axis, _ := l.Flat()
			in.addPlanes(l, axis, roots[i])
		}
	}
}

// addPlanes adds those of a level's planes on which the field jumps or bends.
func (in *inspector) addPlanes(l formula.Level, axis int, planes []float64) {
	const mostSeams = 16 // more are a pattern, which the spectrum shows
	var jumps, kinks []float64
	most := min(max(mostOnAllPlanes/max(1, len(planes)), fewestOnAPlane), mostOnAPlane)
	for _, plane := range planes {
		if in.onPlane(axis, plane, in.jumps[axis]) {
			continue
		}
		seen := in.lookAtPlane(l, axis, plane, most)
		if seen.jumps {
			jumps = append(jumps, plane)
			continue
		}
		if seen.bends {
			kinks = append(kinks, plane)
		}
		if seen.matters && l.Break == formula.Jump && len(planes) <= mostSeams {
			in.addBumpBeside(seen.at, axis)
		}
	}
	r := &in.result
	in.jumps[axis], r.Jumps[axis] = in.merged(axis, in.jumps[axis], jumps), in.merged(axis, r.Jumps[axis], jumps)
	r.Kinks[axis] = in.merged(axis, r.Kinks[axis], kinks)
}

// sighting is what a field was seen to do on a plane.
type sighting struct {
	matters, bends, jumps bool
	at                    point
}

func (in *inspector) lookAtPlane(l formula.Level, axis int, plane float64, most int) (seen sighting) {
	slab, gap := in.box, in.gap(axis)
	slab[axis] = interval.Interval{Lo: plane - gap, Hi: plane + gap}
	step := in.clearance(axis, plane)
	if l.Break == formula.Cusp { // the level may round to its threshold on both sides
		slab[axis] = interval.Interval{Lo: plane - step, Hi: plane + step}
	}
	in.explore(slab, in.across(axis), most, func() bool { return in.whole.MayMatter(l) }, func(x point) bool {
		x[axis] = plane
		seen.matters, seen.at, seen.jumps = true, x, in.stepAt(x, axis, gap) > 0
		seen.bends = seen.bends || !seen.jumps && in.bendsAt(x, axis, step)
		return seen.jumps || seen.bends && l.Break != formula.Jump
	})
	if seen.jumps {
		in.show(seen.at, axis, -4*gap)
		in.show(seen.at, axis, 4*gap)
	}
	return seen
}

// clearance returns a step for differences across a plane, of which four stay short of the next.
func (in *inspector) clearance(axis int, plane float64) float64 {
	const longestStep = 1e-6 // of the box: a second difference then stands clear of both rounding and curvature
	step := max(longestStep*in.length(axis), 64*in.gap(axis))
	near := within(in.cuts[axis], interval.Interval{Lo: plane - 8*step, Hi: plane + 8*step})
	for _, other := range slices.Concat(near, in.Min[axis:axis+1], in.Max[axis:axis+1]) {
		if distance := math.Abs(other - plane); distance > 4*in.gap(axis) {
			step = min(step, distance/8)
		}
	}
	return step
}

// stepAt returns the height of the field's jump at a point, or 0. A jump, unlike a steep slope, a cusp or a pole, has the
// same height from further off.
func (in *inspector) stepAt(x point, axis int, gap float64) float64 {
	v := in.along(x, axis, -4*gap, -gap, gap, 4*gap)
	step, drift := math.Abs(v[2]-v[1]), math.Abs(v[1]-v[0])+math.Abs(v[3]-v[2])
	if step > 4*drift+in.noise(v...) {
		return step
	}
	return 0
}

// bendsAt reports whether the slope jumps or is singular at a point. The second difference then falls with the step by
// no more than the step does, where that of a smooth field falls by its square.
func (in *inspector) bendsAt(x point, axis int, step float64) bool {
	const roundings = 1e-3 // of the noise: some hundreds of the last bit
	v := in.along(x, axis, -4*step, -step, -in.gap(axis), in.gap(axis), step, 4*step)
	near, far := math.Abs(v[1]-v[2]-v[3]+v[4]), math.Abs(v[0]-v[2]-v[3]+v[5])
	return near > far/7 && near > roundings*in.noise(v...)+math.Abs(v[3]-v[2])/gapGrains
}

// addBumpBeside adds the feature that lies between a point of a plane and another switch, if there is one.
func (in *inspector) addBumpBeside(x point, axis int) {
	width, height := in.bumpBeside(x, axis)
	if height == 0 {
		return
	}
	box := in.box
	box[axis] = interval.Hull(interval.Point(x[axis]), interval.Point(in.clamp(axis, x[axis]+width)))
	in.addSmooth(Feature{Box: box, Axis: axis, Width: in.share(box, axis) / 2, Volume: in.volume(box), Height: height})
}
