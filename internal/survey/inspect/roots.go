package inspect

import (
	"cmp"
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/interval"
	"github.com/pde/pde/internal/survey/probe"
)

// mostRoots of one level that sampling has not found. Each takes some eighty boxes.
const mostRoots = 1 << 15

// level is a level set, with room to evaluate it.
type level struct {
	formula.Level
	branch, function *formula.Enclosure
}

func newLevel(l formula.Level) level {
	return level{l, formula.NewEnclosure(l.Branch), formula.NewEnclosure(l.Function)}
}

func (in *inspector) branchAt(l level, x point) float64 {
	return in.enclose(l.branch, formula.PointBox(x)).Lo
}

// mayBreak reports whether a level may pass through a box, and matter there.
func (in *inspector) mayBreak(l level, box formula.Box) bool {
	if !in.enclose(l.branch, box).IsWide() {
		return false
	}
	in.enclose(in.whole, box)
	return in.whole.MayMatter(l.Level)
}

// rootsOf returns the planes of a flat level, but for those of known jumps. Steps along other axes may shift them, as in
// a brick wall, so it follows a line through each row between those steps.
func (in *inspector) rootsOf(l level, axis int) (roots []float64) {
	rows := []formula.Box{in.box}
	for _, k := range in.axesOf(l.Function) {
		if k != axis {
			rows = in.cutIntoRows(rows, k)
		}
	}
	known := in.jumps[axis]
	for _, row := range rows {
		if found := in.rootsAlong(l, row, axis, known); len(found) > 0 {
			roots, known = append(roots, found...), in.merged(axis, known, found)
			in.boxes += len(known) // sorting a plane costs about as much as a box
		}
	}
	return in.merged(axis, roots, nil)
}

// cutIntoRows cuts each of some boxes at every plane of an axis on which an operation switches.
func (in *inspector) cutIntoRows(boxes []formula.Box, axis int) (rows []formula.Box) {
	ends := slices.Concat(in.Min[axis:axis+1], in.cuts[axis], in.Max[axis:axis+1])
	in.boxes += len(boxes) * len(ends)
	if in.stopped() {
		return nil
	}
	for _, box := range boxes {
		for i, end := range ends[1:] {
			box[axis] = interval.Interval{Lo: ends[i] + in.gap(axis), Hi: end - in.gap(axis)}
			rows = append(rows, box)
		}
	}
	return rows
}

// rootsAlong divides, down to rounding, the spans of a row in which a level's branch may change.
func (in *inspector) rootsAlong(l level, row formula.Box, axis int, known []float64) []float64 {
	line := formula.PointBox(inside(row, 0))
	var narrowed []interval.Interval
	for open := []interval.Interval{row[axis]}; len(open) > 0 && !in.stopped(); {
		var parts []interval.Interval
		for _, span := range open {
			line[axis] = span
			switch {
			case !in.enclose(l.branch, line).IsWide():
			case span.Width() <= in.grain(axis):
				narrowed = append(narrowed, span)
			default:
				parts = in.divide(parts, span, axis, known)
			}
		}
		open = parts
		if allowed := 2 * (mostRoots + len(known)); len(open)+len(narrowed) > allowed {
			open = in.thinned(l, row, axis, open, allowed/2)
		}
	}
	return in.positions(l, axis, narrowed)
}

// thinned drops, of too many spans, those in which a level does not matter. If they are still too many it gives them up,
// and returns those across which the branch is seen to change, provided that these are few.
func (in *inspector) thinned(l level, row formula.Box, axis int, open []interval.Interval, allowed int) []interval.Interval {
	const mostFollowed = 256 // more are a crowd of planes; fewer, a level that grazes its threshold
	on := func(span interval.Interval) formula.Box {
		row[axis] = span
		return row
	}
	open = slices.DeleteFunc(open, func(span interval.Interval) bool { return !in.mayBreak(l, on(span)) })
	if len(open) <= allowed {
		return open
	}
	var changing []interval.Interval
	lo, hi, volume := inside(row, 0), inside(row, 0), 0.0
	for _, span := range open {
		lo[axis], hi[axis], volume = span.Lo, span.Hi, volume+in.volume(on(span))
		if in.branchAt(l, lo) != in.branchAt(l, hi) {
			changing = append(changing, span)
		}
	}
	// The middle half of the spans shows where they crowd.
	place := Feature{Box: on(interval.Hull(open[len(open)/4], open[3*len(open)/4])), Axis: axis, Volume: volume}
	place.Height = in.heightWithin(place.Box)
	switch crowded := len(changing) > mostFollowed; {
	case crowded && l.Break == formula.Jump && in.jumpsAtAny(l, row, axis, changing):
		in.result.Crowd = &place.Box
		return nil
	case crowded: // kinks hide nothing
		return nil
	case l.Break == formula.Jump:
		in.result.Unsearched = append(in.result.Unsearched, place)
	}
	return changing
}

// jumpsAtAny reports whether the field may jump in a few of some spans, across which a level's branch changes. One that cannot be
// sampled may.
func (in *inspector) jumpsAtAny(l level, row formula.Box, axis int, spans []interval.Interval) bool {
	const tried = 8
	return in.At == nil || slices.ContainsFunc(spread(spans, tried), func(span interval.Interval) bool {
		x := inside(row, 0)
		x[axis] = span.Lo
		return in.lookAtPlane(l.Level, axis, in.bisect(l, x, axis, span), mostOnAPlane).jumps
	})
}

// heightWithin bounds the change of the field within a box.
func (in *inspector) heightWithin(box formula.Box) float64 {
	values := in.enclose(in.whole, box)
	return in.scaled(values.Hi) - in.scaled(values.Lo)
}

// positions returns one plane for each run of narrowed spans, off the faces.
func (in *inspector) positions(l level, axis int, spans []interval.Interval) (planes []float64) {
	reach := 2 * in.gap(axis)
	if l.Break == formula.Cusp { // where cos x touches 1, it rounds to 1 over the root of the precision
		reach = max(reach, 4*math.Sqrt(in.grain(axis)*in.length(axis)))
	}
	slices.SortFunc(spans, func(a, b interval.Interval) int { return cmp.Compare(a.Lo, b.Lo) })
	for len(spans) > 0 {
		run := spans[0]
		for spans = spans[1:]; len(spans) > 0 && spans[0].Lo-run.Hi <= reach; spans = spans[1:] {
			run.Hi = spans[0].Hi
		}
		if min(run.Lo-in.Min[axis], in.Max[axis]-run.Hi) > reach {
			planes = append(planes, probe.ShortDecimal(run.At(0.5), 2*in.grain(axis)+run.Width()/2))
		}
	}
	return planes
}
