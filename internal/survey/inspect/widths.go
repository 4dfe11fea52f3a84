package inspect

import (
	"cmp"
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/interval"
)

// addJump adds a curved jump. Its width is the lower quartile of those at some crossings: the least would be that of
// a corner, and the median would pass over a thin part.
func (in *inspector) addJump(box formula.Box, crossings []crossing) {
	var measured []Feature
	height := 0.0
	for _, c := range spread(crossings, crossingsAFeature) {
		height = max(height, c.step)
		measured = append(measured, Feature{Axis: c.axis, Width: min(in.reach(c, -1), in.reach(c, 1))})
		in.show(c.at, c.axis, -4*curveGaps*in.gap(c.axis))
		in.show(c.at, c.axis, 4*curveGaps*in.gap(c.axis))
	}
	slices.SortStableFunc(measured, func(a, b Feature) int { return cmp.Compare(a.Width, b.Width) })
	f := measured[len(measured)/4]
	f.Box, f.Jump, f.Height, f.Volume = box, true, height, in.sheetVolume(box, f.Width)
	in.result.Features = append(in.result.Features, f)
}

// reach returns the share of the box over which the field keeps, to within half of the step, the value that it has on
// one side of a jump. It is 1 if the field does so up to a face.
func (in *inspector) reach(c crossing, side float64) float64 {
	const coarse, fine = 2, 1.1 // ratios of successive distances
	nearest := curveGaps * in.gap(c.axis)
	from, to := nearest, 2*in.length(c.axis)
	for _, ratio := range []float64{coarse, fine} {
		offsets := []float64{side * nearest}
		for distance := from; distance < to*ratio; distance *= ratio {
			offsets = append(offsets, side*min(distance, to))
		}
		values := in.along(c.at, c.axis, offsets...)
		i := slices.IndexFunc(values, func(v float64) bool { return math.Abs(v-values[0]) > c.step/2 })
		if i < 0 {
			return 1
		}
		from, to = math.Abs(offsets[i-1]), math.Abs(offsets[i])
	}
	return min(1, to/in.length(c.axis))
}

// addBumpWithin adds the feature that a level encloses without a jump, as in r < ε ? 1 − r²/ε² : 0, if it is narrow.
func (in *inspector) addBumpWithin(box formula.Box, seams []crossing) {
	f, narrowAt := Feature{Box: box}, 0
	seams = spread(seams, crossingsAFeature)
	for _, c := range seams {
		width, height := in.bumpBeside(c.at, c.axis)
		if height > 0 {
			narrowAt++
		}
		if height > f.Height {
			f.Axis, f.Width, f.Height = c.axis, math.Abs(width)/in.length(c.axis), height
		}
	}
	if 2*narrowAt > len(seams) {
		f.Volume, f.Width = in.sheetVolume(box, f.Width), f.Width/2 // half way up
		in.addSmooth(f)
	}
}

// bumpBeside looks on both sides of a point, at which the formula switches without a jump, for a narrow stretch up to
// the next switch. It returns the signed length, and by how much the field leaves the line that it follows on the other
// side. That height is 0 if there is no such stretch.
func (in *inspector) bumpBeside(x point, axis int) (width, height float64) {
	const samples = 16
	for _, side := range []float64{1, -1} {
		width = side * in.distanceToSwitch(x, axis, side)
		if width == 0 {
			continue
		}
		offsets := []float64{-width / samples}
		for i := range samples {
			offsets = append(offsets, width*float64(i)/samples)
		}
		offsets[1] = -side * curveGaps * in.gap(axis)
		v := in.along(x, axis, offsets...)
		for i := range samples {
			height = max(height, math.Abs(v[i+1]-v[1]-float64(i)*(v[1]-v[0])))
		}
		if height > in.noise(v...) {
			return width, height
		}
	}
	return 0, 0
}

// distanceToSwitch returns how far from x, on one side, the formula next takes a step that matters; 0 unless that is narrow.
func (in *inspector) distanceToSwitch(x point, axis int, side float64) float64 {
	const ratio = 1.01
	nearest, stretch := curveGaps*in.gap(axis), formula.PointBox(x)
	switches := func(distance float64) bool {
		stretch[axis] = interval.Hull(interval.Point(x[axis]+side*nearest), interval.Point(in.clamp(axis, x[axis]+side*distance)))
		in.enclose(in.whole, stretch)
		return in.whole.Switches() > 0
	}
	near, far := 2*nearest, Narrow*in.length(axis)
	if switches(near) || !switches(far) {
		return 0
	}
	for far > ratio*near {
		if middle := math.Sqrt(near * far); switches(middle) {
			far = middle
		} else {
			near = middle
		}
	}
	return near
}
