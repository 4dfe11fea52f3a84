package inspect

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/interval"
)

// inside returns point i of an evenly spread sequence in a box. No symmetry of a formula favours it.
func inside(box formula.Box, i int) (x point) {
	for k, step := range [...]float64{math.Phi, math.Sqrt2, 1.7320508075688772} {
		_, t := math.Modf(float64(i+1) * step)
		x[k] = box[k].At(t)
	}
	return x
}

func hull(boxes ...formula.Box) formula.Box {
	all := boxes[0]
	for _, box := range boxes[1:] {
		for k := range all {
			all[k] = interval.Hull(all[k], box[k])
		}
	}
	return all
}

func holds(outer, inner formula.Box) bool { return hull(outer, inner) == outer }

// overlap reports whether two boxes share more than a part of their boundaries.
func overlap(a, b formula.Box) bool {
	for k := range a {
		if a[k].IsWide() && (a[k].Hi <= b[k].Lo || b[k].Hi <= a[k].Lo) {
			return false
		}
	}
	return true
}

// share returns a box's extent along an axis over that of the field's box.
func (in *inspector) share(box formula.Box, axis int) float64 {
	return box[axis].Width() / in.length(axis)
}

// volume returns the share of the field's box that another fills.
func (in *inspector) volume(box formula.Box) float64 {
	volume := 1.0
	for _, k := range in.axes {
		volume *= in.share(box, k)
	}
	return volume
}

// sheetVolume returns about the most that one sheet of some width fills within a box.
func (in *inspector) sheetVolume(box formula.Box, width float64) float64 {
	area := 0.0
	for _, k := range in.axes {
		area += 2 * in.volume(box) / in.share(box, k)
	}
	return min(in.volume(box), width*area)
}

// longest returns the one of some axes along which a box spans the largest share, or −1 if it has shrunk to rounding.
func (in *inspector) longest(box formula.Box, axes []int) int {
	best := -1
	for _, k := range axes {
		if box[k].Width() > in.gap(k) && (best < 0 || in.share(box, k) > in.share(box, best)) {
			best = k
		}
	}
	return best
}

// steepest returns the one of some axes without which a function's range on a box would be narrowest, or −1 if the box
// has shrunk to rounding. Where no axis stands out it returns the longest.
func (in *inspector) steepest(f *formula.Enclosure, box formula.Box, axes []int) int {
	const standsOut = 0.9
	best := in.longest(box, axes)
	if best < 0 || len(axes) == 1 {
		return best
	}
	least := math.Inf(1)
	for _, k := range append([]int{best}, axes...) {
		width := 0.0
		for _, t := range [...]float64{0, 0.5, 1} {
			section := box
			section[k] = interval.Point(box[k].At(t))
			width = max(width, in.enclose(f, section).Width())
		}
		if width < standsOut*least && box[k].Width() > in.gap(k) {
			best, least = k, width
		}
	}
	return best
}

func halves(box formula.Box, axis int) [2]formula.Box {
	lower, upper := box, box
	lower[axis].Hi, upper[axis].Lo = box[axis].At(0.5), box[axis].At(0.5)
	return [2]formula.Box{lower, upper}
}

// within returns the ascending planes that lie in an interval.
func within(planes []float64, span interval.Interval) []float64 {
	first, _ := slices.BinarySearch(planes, span.Lo)
	last, _ := slices.BinarySearch(planes, math.Nextafter(span.Hi, math.Inf(1)))
	return planes[first:last]
}

// divide appends the parts of an interval on each side of the middle one of some planes, or its halves if it holds none.
// The parts keep clear of the plane, so that what switches there is decided in both.
func (in *inspector) divide(parts []interval.Interval, span interval.Interval, axis int, planes []float64) []interval.Interval {
	cut, gap := span.At(0.5), 0.0
	if met := within(planes, span); len(met) > 0 {
		cut, gap = met[len(met)/2], in.gap(axis)
	}
	for _, part := range [...]interval.Interval{{Lo: span.Lo, Hi: cut - gap}, {Lo: cut + gap, Hi: span.Hi}} {
		if part.IsWide() {
			parts = append(parts, part)
		}
	}
	return parts
}

// explore looks for where an operation shows in the field. It visits points of a box until visit returns true or so many
// boxes are spent. It follows only the parts in which the operation matters, and divides along the free axes only those
// in which another switch may hide it.
func (in *inspector) explore(start formula.Box, free []int, most int, matters func() bool, visit func(point) bool) {
	queue := []formula.Box{start}
	for i := 0; i < min(len(queue), most) && !in.stopped(); i++ {
		box := queue[i]
		in.enclose(in.whole, box)
		if !matters() {
			continue
		}
		if visit(inside(box, 0)) {
			return
		}
		axis := in.longest(box, free)
		if axis < 0 || !in.switchesAcross(box, free) {
			continue
		}
		for _, k := range free {
			if len(within(in.cuts[k], box[k])) > len(within(in.cuts[axis], box[axis])) {
				axis = k
			}
		}
		for _, part := range in.divide(nil, box[axis], axis, in.cuts[axis]) {
			box[axis] = part
			queue = append(queue, box)
		}
	}
}

// switchesAcross reports whether the formula may take a step along the free axes, at the ends or the middle of the others.
func (in *inspector) switchesAcross(box formula.Box, free []int) bool {
	return slices.ContainsFunc([]float64{0, 0.5, 1}, func(t float64) bool {
		section := box
		for _, k := range in.across(free...) {
			section[k] = interval.Point(box[k].At(t))
		}
		in.enclose(in.whole, section)
		return in.whole.Switches() > 0
	})
}

// across returns the axes of the field's box but some.
func (in *inspector) across(but ...int) []int {
	return slices.DeleteFunc(slices.Clone(in.axes), func(k int) bool { return slices.Contains(but, k) })
}
