package cut

import (
	"slices"

	"github.com/pde/pde/core"
)

// negligibleArea is the share of a side below which a contact, or a part of the boundary, is dropped.
const negligibleArea = 1e-12

// joint is a side of a piece, with the divisions on both sides of it. Each has its own polynomials, so that every fragment is
// closed even where the two disagree by rounding.
type joint struct {
	side       core.Face
	own, other *division
}

// plan follows the levels of both pieces, and some more.
func (j joint) plan(dim int, dividers []divider) *plan {
	var levels []poly
	k, end := j.side.Axis(), j.side.Normal()
	for _, level := range j.own.levels {
		levels = append(levels, level.fixed(k, end))
	}
	for _, level := range j.other.levels {
		levels = append(levels, level.fixed(k, -end))
	}
	for _, level := range dividers {
		levels = append(levels, level.fixed(k, end))
	}
	return planVolume(levels, allAxes(dim)&^(1<<k), dim)
}

// both returns a point of the side as each piece sees it.
func (j joint) both(x vec) (own, other vec) {
	own, other = x, x
	own[j.side.Axis()], other[j.side.Axis()] = j.side.Normal(), -j.side.Normal()
	return own, other
}

func (j joint) fragmentsAt(x vec) (own, other int) {
	here, there := j.both(x)
	return j.own.fragmentAt(here), j.other.fragmentAt(there)
}

// overlap is the part of a side that two fragments share. Either may be void.
type overlap struct {
	own, other int
	area       float64
	sure       bool // some of it lies well clear of all levels
}

// overlaps lists them, the largest first.
func (j joint) overlaps(dim int) (list []overlap) {
	const points, clearance = 2, 100 // in noises
	j.plan(dim, nil).points(points, func(x vec, weight float64) {
		own, other := j.fragmentsAt(x)
		i := slices.IndexFunc(list, func(o overlap) bool { return o.own == own && o.other == other })
		if i < 0 {
			i, list = len(list), append(list, overlap{own: own, other: other})
		}
		list[i].area += weight
		if !list[i].sure {
			here, there := j.both(x)
			_, doubtfulHere := j.own.signsAt(here, clearance)
			_, doubtfulThere := j.other.signsAt(there, clearance)
			list[i].sure = doubtfulHere|doubtfulThere == 0
		}
	})
	slices.SortStableFunc(list, func(a, b overlap) int { return signOf(b.area - a.area) })
	return slices.DeleteFunc(list, func(o overlap) bool { return o.area < negligibleArea })
}

// smallWindow is the share of a side that a grazing level may open, which is about the root of its noise.
const smallWindow = 1e-6

// contacts returns those among some overlaps. One that may be owed to rounding is dropped if either of its fragments has
// another, as it would tie together the two sides of an interface. So it is between two fragments that are far thicker than it,
// which only meet at a point. A sliver keeps it, since nothing else may hold that.
func (j joint) contacts(overlaps []overlap) (kept []overlap) {
	for _, o := range overlaps {
		rival := slices.ContainsFunc(kept, func(k overlap) bool { return k.own == o.own || k.other == o.other })
		atPoint := !o.sure && o.area <= smallWindow && j.own.isThick(o.own) && j.other.isThick(o.other)
		if o.own != void && o.other != void && !atPoint && (!rival || o.sure && o.area > smallWindow) {
			kept = append(kept, o)
		}
	}
	return kept
}

// isThick reports whether a fragment reaches far deeper than a small window is wide.
func (d *division) isThick(fragment int) bool {
	const far = 100
	return len(d.levels) == 0 || slices.ContainsFunc(d.patterns, func(p pattern) bool { return p.fragment == fragment && p.depth > far*smallWindow })
}
