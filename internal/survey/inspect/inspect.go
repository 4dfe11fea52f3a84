// Package inspect finds the planes, inclusions and narrow peaks of a field from its formula, however small they are.
//
// Intervals show where an operation of the formula may switch or change fast, and only those boxes are divided. Values
// then show whether the field really jumps, bends or peaks there. The work is limited by counts of boxes, so the result
// does not depend on the machine.
package inspect

import (
	"context"
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/interval"
	"github.com/pde/pde/internal/survey/probe"
)

// Field is a field with its formula, and with what is known of it already.
type Field struct {
	probe.Field
	Formula *formula.Formula
	Probed  *probe.Result
	Planes  [][]float64 // for each axis, ascending, on which it is known to jump
}

// Result is what a formula shows.
type Result struct {
	Jumps, Kinks [][]float64 // for each axis, ascending, without the planes that were known
	Features     []Feature
	Layers       []Feature    // the thinnest between two planes of jumps
	Unsearched   []Feature    // places that needed more boxes than are allowed
	Crowd        *formula.Box // where the planes of jumps are too many to find; nil if nowhere
	Points       [][]float64  // inside what was found; a guard should see them
}

// Feature is a curved jump, or a narrow peak, dip or front.
type Feature struct {
	Box  formula.Box
	Jump bool
	// Width is its thickness along Axis, and Volume about how much it fills, both as shares of the field's box.
	Width, Volume float64
	Axis          int
	Front         bool    // the field differs between its two sides, and Volume is that of a layer as wide as Narrow
	Spans         bool    // it is a layer that was seen to run from face to face
	Height        float64 // by how much the field changes, or its logarithm if it is positive
}

const (
	// Narrow is the share of the box below which a peak is a feature. Any method's first samples meet a wider one.
	Narrow = 1.0 / 32
	// negligible is the share of a field's magnitude below which a change is taken for rounding.
	negligible = 1e-10
	// gapGrains is the distance from a plane, in roundings of a coordinate, beyond which a point is on a definite side.
	gapGrains = 8
	// mostBoxes that one field may take: about half a second for a short formula.
	mostBoxes = 1 << 22
)

type point = [3]float64

type inspector struct {
	Field
	result Result
	ctx    context.Context
	err    error // the first that sampling met

	box    formula.Box
	axes   []int // along which the box extends
	whole  *formula.Enclosure
	levels []formula.Level
	jumps  [3][]float64 // the planes known or found
	cuts   [3][]float64 // those, and all others on which an operation switches
	boxes  int          // enclosed so far
}

// Run inspects a field. It is deterministic.
func Run(ctx context.Context, f Field) (*Result, error) {
	in := newInspector(ctx, f)
	in.findPlanes()
	in.findCurves()
	in.findPeaks()
	return in.finish()
}

// Outline is Run for a condition, which has no peaks.
func Outline(ctx context.Context, f Field) (*Result, error) {
	in := newInspector(ctx, f)
	in.findPlanes()
	in.findCurves()
	return in.finish()
}

func newInspector(ctx context.Context, f Field) *inspector {
	in := &inspector{Field: f, ctx: ctx}
	for k := range f.Min {
		in.box[k] = interval.Interval{Lo: f.Min[k], Hi: f.Max[k]}
		in.jumps[k], in.cuts[k] = slices.Clone(f.Planes[k]), slices.Clone(f.Planes[k])
		if in.box[k].IsWide() {
			in.axes = append(in.axes, k)
		}
	}
	in.Formula = f.Formula.On(in.box)
	in.whole, in.levels = formula.NewEnclosure(in.Formula), in.Formula.Levels()
	in.result.Jumps, in.result.Kinks = make([][]float64, len(f.Min)), make([][]float64, len(f.Min))
	return in
}

func (in *inspector) finish() (*Result, error) {
	in.addSampledCurves()
	in.findLayers()
	if in.boxes > mostBoxes {
		in.result.Unsearched = append(in.result.Unsearched, Feature{Box: in.box, Volume: 1, Height: math.Inf(1)})
	}
	if in.err == nil {
		in.err = in.ctx.Err()
	}
	return &in.result, in.err
}

// stopped reports whether the search must end.
func (in *inspector) stopped() bool {
	return in.boxes > mostBoxes || in.result.Crowd != nil || in.err != nil || in.ctx.Err() != nil
}

// enclose evaluates on a box, and counts it.
func (in *inspector) enclose(e *formula.Enclosure, box formula.Box) interval.Interval {
	in.boxes++
	return e.On(box)
}

// along samples the field, or the logarithm of a positive one, at some offsets along an axis from a point.
func (in *inspector) along(from point, axis int, offsets ...float64) []float64 {
	x := make([][]float64, len(in.Min))
	for k := range x {
		x[k] = slices.Repeat(from[k:k+1], len(offsets))
	}
	for i, offset := range offsets {
		x[axis][i] = in.clamp(axis, from[axis]+offset)
	}
	values, err := in.At(x)
	if err != nil {
		in.err = err
		return make([]float64, len(offsets))
	}
	for i, v := range values {
		values[i] = in.scaled(v)
	}
	return values
}

// scaled returns the logarithm of a value of a positive field. One that is not positive lies far below all others.
func (in *inspector) scaled(value float64) float64 {
	if in.Positive {
		return math.Log(max(value, math.SmallestNonzeroFloat64))
	}
	return value
}

// noise returns the change among some values that is taken for rounding.
func (in *inspector) noise(values ...float64) float64 {
	return negligible * max(in.Probed.Magnitude, slices.Max(values), -slices.Min(values))
}

// show notes a point for the field's guard to see.
func (in *inspector) show(x point, axis int, offset float64) {
	x[axis] = in.clamp(axis, x[axis]+offset)
	in.result.Points = append(in.result.Points, x[:len(in.Min)])
}

func (in *inspector) clamp(axis int, x float64) float64 {
	return min(max(x, in.box[axis].Lo), in.box[axis].Hi)
}

func (in *inspector) length(axis int) float64 { return in.box[axis].Width() }

// grain is the rounding of the coordinates on an axis.
func (in *inspector) grain(axis int) float64 { return 0x1p-52 * interval.Abs(in.box[axis]).Hi }

func (in *inspector) gap(axis int) float64 { return gapGrains * in.grain(axis) }

func (in *inspector) onPlane(axis int, x float64, planes []float64) bool {
	return probe.OnPlane(x, planes, in.Min[axis], in.Max[axis])
}

// merged returns the ascending positions of two lists, with one of any that differ only by rounding.
func (in *inspector) merged(axis int, planes, more []float64) []float64 {
	return probe.Distinct(slices.Concat(planes, more), in.Min[axis], in.Max[axis])
}

// axesOf returns the axes of the box on which a formula depends.
func (in *inspector) axesOf(f *formula.Formula) []int {
	return slices.DeleteFunc(slices.Clone(in.axes), func(k int) bool { return !f.Depends().Has(k) })
}
