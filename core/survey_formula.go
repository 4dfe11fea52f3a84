package core

import (
	"cmp"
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
	formula := FormulaOf(sub.field)
	if formula.Sampled() {
		s.addSampled(sub)
	}
	found, err := sub.search(ctx, formula, probed)
	if err != nil {
		return err
	}
	if err := sub.refuseCrowd(found); err != nil {
		return err
	}
	s.addFound(sub, probed, found)
	if sub.region != nil && sub.region.boundary {
		return nil
	}
	points := make(Points, sub.box.Dim())
	for _, x := range found.Points {
		for k := range points {
			points[k] = append(points[k], x[k])
		}
	}
	_, err = Sample(sub.field, points)
	return err
}

// knownPlanes returns the edges of a field's cells, with the planes that were probed.
func knownPlanes(f Field, box Box, probed *probe.Result) [][]float64 {
	planes := edgesWithin(f, box)
	for k, seen := range probed.Planes {
		planes[k] = mergePlanes(slices.Clone(seen), planes[k], box.Min[k], box.Max[k])
	}
	return planes
}

func (sub subject) search(ctx context.Context, formula *Formula, probed *probe.Result) (*inspect.Result, error) {
	planes := knownPlanes(sub.field, sub.box, probed)
	// The search closes in on poles, where a guard would refuse a field that is fine at every point that a method takes.
	sub.field = withoutGuards(sub.field)
	found, err := inspect.Run(ctx, inspect.Field{Field: sub.probed(), Formula: formula, Probed: probed, Planes: planes})
	if err == nil {
		sub.dropElsewhere(found)
	}
	return found, err
}

func (sub subject) refuseCrowd(found *inspect.Result) error {
	if found.Crowd == nil {
		return nil
	}
	place := Feature{Box: sub.boxOf(*found.Crowd)}.place()
	return Invalid(sub.key, "jumps on more planes than can be afforded, crowded %s; replace them there by their average", place)
}

// explain returns the error that probing met, unless a crowd of planes lies behind it, as with sin(1/x) > 0 at 0.
func (sub subject) explain(ctx context.Context, probing error) error {
	if found, err := sub.search(ctx, FormulaOf(sub.field), &probe.Result{}); err == nil {
		return cmp.Or(sub.refuseCrowd(found), probing)
	}
	return probing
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
	s.Features = append(s.Features, sub.features(probed, found.Features)...)
	s.Layers = append(s.Layers, sub.layers(probed, found.Layers)...)
	s.Unsearched = append(s.Unsearched, sub.features(probed, found.Unsearched)...)
}

// kinksOffJumps returns the distinct ones of some planes in the interval [lo, hi] that are not among those of the jumps.
func kinksOffJumps(kinks, jumps []float64, lo, hi float64) []float64 {
	return slices.DeleteFunc(probe.Distinct(kinks, lo, hi), func(x float64) bool { return probe.OnPlane(x, jumps, lo, hi) })
}
