package core

import (
	"context"
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/inspect"
	"github.com/pde/pde/internal/survey/probe"
)

// inspect adds what a subject's formula shows beyond what was probed.
func (s *Survey) inspect(ctx context.Context, sub subject, probed *probe.Result) error {
	if isCellwise(sub.field) {
		return nil
	}
	formula, planes := FormulaOf(sub.field), edgesWithin(sub.field, sub.box)
	if formula.Sampled() {
		s.addSampled(sub)
	}
	for k := range planes {
		planes[k] = mergePlanes(slices.Clone(probed.Planes[k]), planes[k], sub.box.Min[k], sub.box.Max[k])
	}
	// The search closes in on poles, where a guard would refuse a field that is fine at every point that a method takes.
	unguarded := sub
	unguarded.field = withoutGuards(sub.field)
	found, err := inspect.Run(ctx, inspect.Field{Field: unguarded.probed(), Formula: formula, Probed: probed, Planes: planes})
	if err != nil {
		return err
	}
	s.addFound(sub, probed, found)
	points := make(Points, sub.box.Dim())
	for _, x := range found.Points {
		for k := range points {
			points[k] = append(points[k], x[k])
		}
	}
	_, err = Sample(sub.field, points)
	return err
}

func withoutGuards(f Field) Field {
	if g, ok := f.(*guard); ok {
		return withoutGuards(g.field)
	}
	return f
}

func (s *Survey) addSampled(sub subject) {
	if s.Sampled == nil {
		s.Sampled = map[string]float64{}
	}
	s.Sampled[sub.key] = probe.Smallest(sub.box.Dim(), sub.box.Volume() == 0)
}

func (s *Survey) addFound(sub subject, probed *probe.Result, found *inspect.Result) {
	curved := slices.ContainsFunc(found.Features, func(f inspect.Feature) bool { return f.Jump })
	jumps := curved
	for k := range s.Jumps {
		s.Jumps[k], s.Kinks[k] = append(s.Jumps[k], found.Jumps[k]...), append(s.Kinks[k], found.Kinks[k]...)
		jumps = jumps || len(found.Jumps[k]) > 0
	}
	if sub.elliptic {
		s.Rough, s.Curved = s.Rough || jumps, s.Curved || curved
	} else {
		s.RoughData = s.RoughData || jumps
	}
	for _, layer := range found.Layers {
		if sub.positive { // it stands if the layer is too small for measureContrast to meet
			s.Contrast = max(s.Contrast, math.Exp(layer.Height))
		}
	}
	features := func(found []inspect.Feature) (list []Feature) {
		for _, f := range found {
			list = append(list, sub.feature(probed, f))
		}
		return list
	}
	s.Features = append(s.Features, features(found.Features)...)
	s.Layers = append(s.Layers, features(found.Layers)...)
	s.Unsearched = append(s.Unsearched, features(found.Unsearched)...)
}

func (sub subject) feature(probed *probe.Result, found inspect.Feature) Feature {
	f := Feature{Key: sub.key, Jump: found.Jump, Elliptic: sub.elliptic, Axis: found.Axis, Width: found.Width}
	for _, span := range found.Box[:sub.box.Dim()] {
		f.Box.Min, f.Box.Max = append(f.Box.Min, span.Lo), append(f.Box.Max, span.Hi)
	}
	switch mass := found.Height * found.Volume; {
	case sub.positive:
		f.Influence = min(found.Volume*math.Expm1(found.Height), obstruction(f.Box, sub.box))
	case sub.dirichlet:
		f.Influence = mass / probed.Deviation
	default: // a source that oscillates is smoothed twice on its way to u, and so counts for less against the feature
		f.Influence = mass / probed.Mean * math.Pow(dominantPeriods(probed), 2)
	}
	if !(f.Influence < 1) {
		f.Influence = 1
	}
	return f
}

// dominantPeriods returns how many times a field's dominant scale fits into the box, along the axis on which that is most.
func dominantPeriods(probed *probe.Result) float64 {
	const sizeable = 0.1 // of the mean square
	periods := 1.0
	for _, spectrum := range probed.Spectra {
		periods = max(periods, spectrum.Dominant(0, sizeable*spectrum.MeanSquare))
	}
	return periods
}

// obstruction bounds the share of the flow that a body of any contrast within a box can divert: about that of the ball
// around it. In 1D there is no way round, and so no bound.
func obstruction(body, domain Box) float64 {
	const polarisability = 2 // times the volume of the ball, over that of its cube, rounded up
	if domain.Dim() == 1 {
		return math.Inf(1)
	}
	diameter, share := 0.0, float64(polarisability)
	for k := range body.Min {
		diameter = max(diameter, body.Length(k))
	}
	for k := range domain.Min {
		if diameter >= domain.Length(k) {
			return math.Inf(1)
		}
		share *= diameter / domain.Length(k)
	}
	return share
}

// kinksOffJumps returns the distinct ones of some planes in the interval [lo, hi] that are not among those of the jumps.
func kinksOffJumps(kinks, jumps []float64, lo, hi float64) []float64 {
	return slices.DeleteFunc(probe.Distinct(kinks, lo, hi), func(x float64) bool { return probe.OnPlane(x, jumps, lo, hi) })
}
