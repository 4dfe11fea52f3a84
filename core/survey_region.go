package core

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/inspect"
	"github.com/pde/pde/internal/survey/probe"
)

// region is where a field counts: the domain, or the boundary of one condition on a face or on [NoFace].
type region struct {
	*Problem
	boundary bool
	face     Face
	part     int // or noPart, for what the parts leave
}

// has reports whether each point lies in the region, which is the domain or on a face.
func (r *region) has(points Points) (has []bool, err error) {
	has = slices.Repeat([]bool{true}, points.Len())
	if r.boundary {
		holders, _, err := r.holders(r.face, points, r.face.normals(len(points), len(has)))
		if err != nil {
			return nil, err
		}
		for i, part := range holders {
			has[i] = part == r.part
		}
		k := r.face.Axis()
		points = slices.Clone(points) // x > 0 does not hold on the face x = 0, which it touches
		points[k] = mapAxes(points[k:k+1], func(_ int, x float64) float64 { return x - r.face.Normal()*r.Domain.slack(k, typedRounding) })[0]
	}
	if r.Inside == nil {
		return has, nil
	}
	inside, err := Sample(r.Inside, points)
	for i, value := range inside {
		has[i] = has[i] && isTrue(value)
	}
	return has, err
}

// meets reports whether the region may reach into a box. It halves the box until intervals rule out every part.
func (r *region) meets(box Box) bool {
	const mostBoxes = 256 // a tenth of a millisecond
	allows := r.allowance()
	for queue, tried := []Box{box}, 0; len(queue) > 0; queue, tried = queue[1:], tried+1 {
		if tried == mostBoxes {
			return r.boundary || r.Inside == nil || !FormulaOf(r.Inside).Sampled() || r.sampledIn(box)
		}
		if allows(queue[0]) {
			queue = append(queue, r.Domain.halves(queue[0])...)
		}
	}
	return false
}

// allowance returns a test of whether intervals leave room for the region in a box.
func (r *region) allowance() func(Box) bool {
	inside := formula.NewEnclosure(FormulaOf(Constant(1)))
	if r.Inside != nil {
		inside = formula.NewEnclosure(FormulaOf(r.Inside))
	}
	var parts []*formula.Enclosure
	for _, part := range r.Parts {
		parts = append(parts, formula.NewEnclosure(FormulaOf(part.Where)))
	}
	return func(box Box) bool {
		spans := r.Domain.padded(box, computedRounding)
		within := inside.On(spans)
		switch {
		case !mayHold(within) || !r.boundary:
			return mayHold(within)
		case r.face == NoFace && !mayFail(within):
			return false
		case r.part != noPart:
			return mayHold(parts[r.part].On(spans))
		}
		return !slices.ContainsFunc(parts, func(where *formula.Enclosure) bool { return !mayFail(where.On(spans)) })
	}
}

func (r *region) sampledIn(box Box) bool {
	has, err := r.has(coarseSamples(box))
	return err != nil || slices.Contains(has, true) // a solve meets the error again
}

// coarseSamples returns the middles of about a thousand equal cells of a box.
func coarseSamples(box Box) Points {
	side := [...]int{1: 1021, 2: 31, 3: 11}[box.Dim()]
	middles := make([]float64, side)
	for i := range middles {
		middles[i] = (float64(i) + 0.5) / float64(side)
	}
	grid := Grid(box.FromUnit(slices.Repeat([][]float64{middles}, box.Dim())))
	return grid.Points(0, grid.Len())
}

// halves cuts a part of the box across the axis of which it spans the largest share.
func (b Box) halves(part Box) []Box {
	axis := 0
	for k := range b.Min {
		if part.Length(k)/b.Length(k) > part.Length(axis)/b.Length(axis) {
			axis = k
		}
	}
	middle := part.Min[axis] + part.Length(axis)/2
	return []Box{part.with(axis, part.Min[axis], middle), part.with(axis, middle, part.Max[axis])}
}

// with returns the box that has another interval on one axis.
func (b Box) with(axis int, lo, hi float64) Box {
	other := Box{slices.Clone(b.Min), slices.Clone(b.Max)}
	other.Min[axis], other.Max[axis] = lo, hi
	return other
}

// side returns a face as a flat box.
func (b Box) side(face Face) Box {
	position := [2][]float64{b.Min, b.Max}[face.Side()][face.Axis()]
	return b.with(face.Axis(), position, position)
}

// confined returns the subject as the probe is to see it: with one of its own values wherever it does not count, so that
// nothing there shows in the spectrum.
func (sub subject) confined() (probe.Field, error) {
	f := sub.probed()
	if sub.region == nil {
		return f, nil
	}
	if sub.region.boundary { // the edges of a part are known too roughly to refuse anything here
		sub.field = withoutGuards(sub.field)
		f = sub.probed()
	}
	at, onGrid, filler := f.At, f.OnGrid, math.NaN()
	fill := func(points Points, values []float64) ([]float64, error) {
		has, err := sub.region.has(points)
		for i := range has {
			if !has[i] || !anySign.allows(values[i]) {
				values[i] = filler
			}
		}
		return values, err
	}
	f.At = func(x [][]float64) ([]float64, error) {
		values, err := at(x)
		if err != nil {
			return nil, err
		}
		return fill(x, values)
	}
	f.OnGrid = func(x [][]float64) ([]float64, error) {
		values, err := onGrid(x)
		if err != nil {
			return nil, err
		}
		return fill(Grid(x).Points(0, len(values)), values)
	}
	values, err := f.At(coarseSamples(sub.box))
	filler = median(slices.DeleteFunc(values, math.IsNaN), 1)
	return f, err
}

func median(values []float64, ofNone float64) float64 {
	if len(values) == 0 {
		return ofNone
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// dropElsewhere removes what a formula shows wholly outside the subject's region.
func (sub subject) dropElsewhere(found *inspect.Result) {
	if sub.region == nil {
		return
	}
	for _, list := range []*[]inspect.Feature{&found.Features, &found.Layers, &found.Unsearched} {
		*list = slices.DeleteFunc(*list, func(f inspect.Feature) bool { return !sub.region.meets(sub.boxOf(f.Box)) })
	}
	for _, planes := range [][][]float64{found.Jumps, found.Kinks} {
		for k := range planes {
			planes[k] = slices.DeleteFunc(planes[k], func(x float64) bool { return !sub.region.meets(sub.box.with(k, x, x)) })
		}
	}
}
