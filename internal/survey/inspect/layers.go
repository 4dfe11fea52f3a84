package inspect

import (
	"cmp"
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/interval"
)

// mostRows between the planes of another axis are looked at for the extent of a layer.
const mostRows = 32

// findLayers measures the thinnest layers between the planes of jumps. One that is measured stands for those that are not.
func (in *inspector) findLayers() {
	const mostMeasured = 16 // on an axis
	for _, axis := range in.axes {
		var thin []formula.Box
		ends := slices.Concat(in.Min[axis:axis+1], in.jumps[axis], in.Max[axis:axis+1])
		for i, end := range ends[1:] {
			box := in.box
			box[axis] = interval.Interval{Lo: ends[i], Hi: end}
			if in.share(box, axis) < Narrow {
				thin = append(thin, box)
			}
		}
		slices.SortStableFunc(thin, func(a, b formula.Box) int { return cmp.Compare(a[axis].Width(), b[axis].Width()) })
		measured := thin
		if len(thin) > 2*mostMeasured {
			measured = slices.Concat(thin[:mostMeasured], spread(thin[mostMeasured:], mostMeasured))
		}
		for i, box := range measured {
			count := 1.0
			if i >= mostMeasured {
				count = float64(len(thin)-mostMeasured) / float64(len(measured)-mostMeasured)
			}
			in.addLayer(box, axis, count)
		}
	}
}

// addLayer adds a slab between two planes if the field differs in some part of it from what it is on both sides. Planes
// that are close only because two bodies happen to end near each other make no layer.
func (in *inspector) addLayer(slab formula.Box, axis int, count float64) {
	span, gap := slab[axis], 4*in.gap(axis)
	around := slab
	around[axis] = interval.Meet(interval.Interval{Lo: span.Lo - gap, Hi: span.Hi + gap}, in.box[axis])
	heightAt := func(x point) float64 {
		x[axis] = span.Lo
		v := in.along(x, axis, -gap, gap, span.Width()-gap, span.Width()+gap)
		below, above := math.Abs(v[1]-v[0]), math.Abs(v[3]-v[2])
		if span.Lo == in.Min[axis] || span.Hi == in.Max[axis] {
			below, above = max(below, above), max(below, above)
		}
		if min(below, above) <= in.noise(v...) {
			return 0
		}
		return min(below, above)
	}
	in.explore(around, in.across(axis), mostOnAPlane/4, func() bool { return in.whole.Matters(in.Formula.Root()) }, func(x point) bool {
		height := heightAt(x)
		if height > 0 {
			box := in.extent(slab, axis, x, func(x point) bool { return heightAt(x) > 0 })
			spans := box == slab && !slices.ContainsFunc(in.across(axis), func(k int) bool { return len(in.jumps[k]) >= mostRows })
			in.result.Layers = append(in.result.Layers, Feature{
				Box: box, Jump: true, Spans: spans, Axis: axis, Width: in.share(slab, axis), Volume: count * in.volume(box), Height: height,
			})
		}
		return height > 0
	})
}

// extent shrinks a slab, along the other axes, to the outermost rows between planes in which a layer is present on the
// lines through x. Where the rows are many it leaves the slab as it is.
func (in *inspector) extent(slab formula.Box, axis int, x point, present func(point) bool) formula.Box {
	for _, k := range in.across(axis) {
		if len(in.jumps[k]) >= mostRows {
			continue
		}
		ends, y := slices.Concat(in.Min[k:k+1], in.jumps[k], in.Max[k:k+1]), x
		slab[k] = interval.Empty
		for i, end := range ends[1:] {
			row := interval.Interval{Lo: ends[i], Hi: end}
			y[k] = row.At(0.5)
			if row.Has(x[k]) || present(y) {
				slab[k] = interval.Hull(slab[k], row)
			}
		}
	}
	return slab
}
