package inspect

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/interval"
)

// skirt is the share of a peak's height by which it must change within a tile for that to be part of it. Its region then
// reaches down to about a hundredth of its height.
const skirt = 1e-3

// flanksAWidth is about how many of its steepest flanks fit across a peak, half way up.
const flanksAWidth = 4

// term is a node of the formula that may peak.
type term struct {
	id     formula.ID
	values *formula.Enclosure
	axes   []int
}

// findPeaks looks at each sharp node by itself, where no background hides a peak and intervals are tight. What resists
// the flow is 1/a, so that counts as one too.
func (in *inspector) findPeaks() {
	for _, id := range in.Formula.Sharp() {
		in.findPeaksOf(id, in.Formula.Part(id))
	}
	if in.Positive && in.Formula.Varies() != 0 && !in.Formula.Sampled() {
		in.findPeaksOf(reciprocalOfRoot, in.Formula.Reciprocal())
	}
}

// reciprocalOfRoot stands for the node 1/a, which the formula of a does not have.
const reciprocalOfRoot formula.ID = -1

func (in *inspector) findPeaksOf(id formula.ID, f *formula.Formula) {
	t := term{id, formula.NewEnclosure(f), in.axesOf(f)}
	for _, r := range in.regions(t.axes, func(tiles []formula.Box) []bool { return in.changing(t, tiles) }) {
		if len(in.divisible(hull(r...), t.axes)) == len(t.axes) { // otherwise it is a jump or a pole
			in.addPeak(t, r)
		}
	}
}

// changing marks the tiles in which a term changes by a fair share of its range on all, or is unbounded.
func (in *inspector) changing(t term, tiles []formula.Box) []bool {
	widths, all := make([]float64, len(tiles)), interval.Empty
	for i, tile := range tiles {
		values := in.enclose(t.values, tile)
		widths[i], all = values.Width(), interval.Hull(all, values)
	}
	marked := make([]bool, len(tiles))
	for i, width := range widths {
		marked[i] = width > 0 && width >= skirt*all.Width()
	}
	return marked
}

// flank is a box across which a term changes by about half of its height.
type flank struct {
	box    formula.Box
	axis   int               // along which it is thinnest
	values interval.Interval // of the term, on the whole peak
}

// addPeak adds a region as a feature if the term is steep in it, is not so nearly everywhere, and shows in the field.
func (in *inspector) addPeak(t term, r region) {
	const tries = 4 // tiles from which to descend: a front may show along only a part of its length
	values, steepest := interval.Empty, r[0]
	widest := 0.0
	for _, tile := range r {
		own := in.enclose(t.values, tile)
		values = interval.Hull(values, own)
		if own.Width() > widest {
			steepest, widest = tile, own.Width()
		}
	}
	for i, tile := range append(region{steepest}, spread(r, tries)...) {
		f, steep := in.descend(t, tile, values)
		if i == 0 && (!steep || in.oscillates(t, f)) {
			return
		}
		if !steep {
			continue
		}
		if height := in.effect(t, f); height > 0 {
			in.addSmooth(in.peak(t, f, hull(r...), height))
			return
		}
	}
}

// descend halves a tile towards where a term changes most. It reports whether that is a narrow flank, on which the term
// is continuous: a jump would keep its height however small the box.
func (in *inspector) descend(t term, box formula.Box, values interval.Interval) (f flank, steep bool) {
	const smooth, mostHalvings = 1.0 / 16, 12 // a share of the height, and the halvings an axis in which to fall to it
	f.values = values
	box, change, ok := in.narrowTo(t, box, values.Width()/2, math.MaxInt)
	if !ok || change == 0 {
		return f, false
	}
	f.box, f.axis = box, in.steepestOf(t, box)
	// The box may have been smaller than the flank from the start.
	growth := max(1, values.Width()/4/change)
	for _, k := range t.axes {
		middle, half := box[k].At(0.5), growth*box[k].Width()/2
		f.box[k] = interval.Interval{Lo: middle - half, Hi: middle + half}
	}
	if 2*in.share(f.box, f.axis) >= Narrow {
		return f, false
	}
	_, _, steep = in.narrowTo(t, box, smooth*values.Width(), mostHalvings*len(t.axes))
	return f, steep
}

// narrowTo keeps the half of a box in which a term changes more, until that is by no more than some amount.
func (in *inspector) narrowTo(t term, box formula.Box, wanted float64, mostHalvings int) (_ formula.Box, change float64, ok bool) {
	change = in.enclose(t.values, box).Width()
	for ; change > wanted; mostHalvings-- {
		axis := in.steepestOf(t, box)
		if mostHalvings == 0 || box[axis].Width() <= in.gap(axis) {
			return box, change, false
		}
		change = -1
		for _, half := range halves(box, axis) {
			if width := in.enclose(t.values, half).Width(); width > change {
				box, change = half, width
			}
		}
	}
	return box, change, !math.IsInf(wanted, 0)
}

// steepestOf returns the axis along which a term changes most through a box, or the longest if it shows no change.
func (in *inspector) steepestOf(t term, box formula.Box) int {
	return max(in.steepest(t.values, box, t.axes), t.axes[0])
}

// oscillates reports whether a term changes on the scale of a flank in much of the field's box. The spectrum shows that.
func (in *inspector) oscillates(t term, f flank) bool {
	const trials, often, changes = 64, 0.25, 0.01
	count, size := 0, in.share(f.box, f.axis)
	for i := range trials {
		x := inside(in.box, i)
		box := formula.PointBox(x)
		for _, k := range t.axes {
			box[k].Hi = in.clamp(k, x[k]+size*in.length(k))
		}
		if in.enclose(t.values, box).Width() > changes*f.values.Width() {
			count++
		}
	}
	return count > often*trials
}

// effect returns by how much the field changes as a term goes through its range on a peak, or 0 if it does not.
func (in *inspector) effect(t term, f flank) (height float64) {
	if t.id == reciprocalOfRoot {
		return in.scaled(f.values.Hi) - in.scaled(f.values.Lo)
	}
	box := f.box
	for k := range box {
		box[k] = interval.Meet(box[k], in.box[k])
	}
	in.explore(box, in.across(t.axes...), mostOnAPlane, func() bool { return in.whole.Matters(t.id) }, func(x point) bool {
		low, high := in.whole.Pinned(formula.PointBox(x), t.id, f.values.Lo), in.whole.Pinned(formula.PointBox(x), t.id, f.values.Hi)
		v := []float64{in.scaled(low.Lo), in.scaled(high.Lo)}
		if low.IsWide() || high.IsWide() || low.IsEmpty() || high.IsEmpty() || in.Positive && min(low.Lo, high.Lo) <= 0 {
			w := f.box[f.axis].Width() // only samples can tell
			v = in.along(x, f.axis, -2*w, -w, -w/2, 0, w/2, w, 2*w)
		}
		if change := slices.Max(v) - slices.Min(v); change > in.noise(v...) {
			height = change
			in.show(x, f.axis, 0)
		}
		return height > 0
	})
	return height
}

// peak returns the feature of a flank. A front counts as a layer that is only just narrow, since a method that does not
// resolve it misplaces it by that much, or misses the layer between two.
func (in *inspector) peak(t term, f flank, box formula.Box, height float64) Feature {
	peak := Feature{Box: box, Axis: f.axis, Width: flanksAWidth * in.share(f.box, f.axis), Height: height, Front: in.isFront(t, f)}
	peak.Volume = in.sheetVolume(box, peak.Width)
	if peak.Front {
		peak.Volume = Narrow * in.volume(box) / in.share(box, f.axis)
	}
	return peak
}

// isFront reports whether a term is at different levels well before and after a flank.
func (in *inspector) isFront(t term, f flank) bool {
	const beyond = 16 // flanks
	ends, width := interval.Empty, f.box[f.axis].Width()
	for _, side := range []float64{-beyond, beyond} {
		x := inside(f.box, 0)
		x[f.axis] += side * width
		if in.box[f.axis].Has(x[f.axis]) {
			ends = interval.Hull(ends, in.enclose(t.values, formula.PointBox(x)))
		}
	}
	return ends.Width() > f.values.Width()/2
}

// addSmooth adds a feature without a jump. Nested terms show the same one again, which is then joined to the first.
func (in *inspector) addSmooth(f Feature) {
	const alike = 8 // the ratio of two sizes of one feature
	for i, other := range in.result.Features {
		both := hull(f.Box, other.Box)
		differs := func(k int) bool { return both[k].Width() > alike*min(f.Box[k].Width(), other.Box[k].Width()) }
		if !other.Jump && overlap(f.Box, other.Box) && !slices.ContainsFunc(in.axes, differs) {
			if other.Width < f.Width {
				f.Width, f.Axis = other.Width, other.Axis
			}
			f.Box, f.Height, f.Volume = both, max(f.Height, other.Height), max(f.Volume, other.Volume)
			f.Front = f.Front || other.Front
			in.result.Features[i] = f
			return
		}
	}
	in.result.Features = append(in.result.Features, f)
}
