package core

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/interval"
)

// How far a point of the boundary may lie from it, as a share of the box.
const (
	typedRounding    = 1e-13 // one that the user gives: a model must still find it inside
	computedRounding = 1e-10 // one of a quadrature, which is off by about a hundredth of this
)

// slack returns the length of a share of the box along an axis, and no less than a few roundings of a coordinate.
func (b Box) slack(axis int, share float64) float64 {
	const roundings = 8 * 0x1p-52
	return share*b.Length(axis) + roundings*max(math.Abs(b.Min[axis]), math.Abs(b.Max[axis]))
}

// padded returns the intervals of a part of the box, widened by a share of it.
func (b Box) padded(part Box, share float64) (spans formula.Box) {
	for k := range b.Min {
		slack := b.slack(k, share)
		spans[k] = interval.Interval{Lo: part.Min[k] - slack, Hi: part.Max[k] + slack}
	}
	return spans
}

// around returns the corners of a tiny box about each of some points, point after point. They stay within b.
func (b Box) around(points Points, share float64) Points {
	corners := 1 << b.Dim()
	near := NewPoints(b.Dim(), corners*points.Len())
	for k := range near {
		slack := b.slack(k, share)
		for i := range near[k] {
			x := points[k][i/corners] + slack*float64(i>>k&1*2-1)
			near[k][i] = min(max(x, b.Min[k]), b.Max[k])
		}
	}
	return near
}

func pointsOf(x []float64) Points {
	points := make(Points, len(x))
	for k := range x {
		points[k] = []float64{x[k]}
	}
	return points
}

func isTrue(value float64) bool { return value != 0 }

// reaches reports whether the domain holds a point of the box, or has it on its boundary.
func (p *Problem) reaches(x []float64) (bool, error) {
	if p.Inside == nil {
		return true, nil
	}
	// Intervals see the tip of a wedge, which samples miss.
	f := FormulaOf(p.Inside)
	if !f.ReadsData() {
		return mayHold(formula.NewEnclosure(f).On(p.Domain.padded(Box{x, x}, typedRounding))), nil
	}
	inside, err := Sample(p.Inside, p.Domain.around(pointsOf(x), typedRounding))
	return slices.ContainsFunc(inside, isTrue), err
}

func mayHold(condition interval.Interval) bool { return condition != interval.Point(0) }

func mayFail(condition interval.Interval) bool { return condition.IsEmpty() || condition.Has(0) }

// checkPoints refuses a source or a probe that lies in the box and outside the domain.
func (p *Problem) checkPoints() error {
	check := func(key string, x []float64) error {
		inside, err := p.reaches(x)
		if err == nil && !inside {
			return Invalid(key, "%s is outside the domain: domain.inside does not hold there", FormatPoint(x))
		}
		return err
	}
	for _, source := range p.Sources {
		if err := check("sources."+source.Name, source.At); err != nil {
			return err
		}
	}
	for _, probe := range p.Probes {
		if err := check("probes."+probe.Name, probe.At); err != nil {
			return err
		}
	}
	return nil
}
