package core

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/probe"
)

// Survey is what a problem's fields show, before any solve.
//
// The planes, inclusions and narrow peaks of a [FormulaField] are found however small they are, and so are the cells of
// a [CellField]. Any other field is only probed. The probe is certain to meet a layer as thin as 1/262144 of the box in
// 1D and 1/16384 otherwise, and a spot or an inclusion as small as 1/511 of it in 2D and 1/63 in 3D.
type Survey struct {
	// Periods holds, for each axis, how many times the finest scale of the data fits into the box; at least 1.
	// Harmonics of that scale, and scales of negligible amplitude, do not count.
	Periods []float64
	// DataPeriods is Periods for the fields that are not [FieldSpec.Elliptic] alone, as probed.
	DataPeriods []float64
	// Peaks holds, for each axis and by ascending wavenumber, the scales that stand out from the coarser part of
	// a field's spectrum, however weak.
	Peaks [][]Peak
	// Rough is set if the coefficient jumps or the domain ends on a plane, and Curved if the coefficient jumps off the planes
	// of Jumps.
	Rough, Curved bool
	// RoughData is set if another field jumps, such as the source or a boundary value.
	RoughData bool
	// Jumps holds, for each axis, the ascending positions in the user's units of the planes normal to it on some
	// part of which a field jumps. They include all [CellField.Edges], exactly, and those on which the domain or a
	// [Part] ends.
	Jumps [][]float64
	// Contrast is the typical ratio of the coefficient across those planes; 0 if it was not seen to jump there.
	Contrast float64
	// Kinks holds, as Jumps does, the planes on which a field is continuous and its slope is not. None is among Jumps.
	Kinks [][]float64
	// Features are the parts of the data that planes do not describe, and the curved parts of the domain's outline, with
	// the key "domain.inside". None lies wholly outside the domain.
	Features []Feature
	// Layers are thin slabs between two planes of Jumps, or a plane and a face. Of many only some are listed.
	Layers []Feature
	// Unsearched are the places where the search of a formula gave up. They have no Width.
	Unsearched []Feature
	// Sampled holds, by the key of each field that could only be probed, the share of the box that a feature of it had to
	// span to be sure to be seen.
	Sampled map[string]float64
}

// Feature is a place where a field jumps across a curve or a surface that is not one of [Survey.Jumps], or has a narrow
// peak or dip.
type Feature struct {
	Key string // of the field, as in "equation.f" or "boundary.xmin"
	// Box encloses, closely and in the user's units, one connected part of the jump, or the peak down to about a hundredth
	// of its height. It is flat on a face.
	Box      Box
	Jump     bool
	Elliptic bool // the field is [FieldSpec.Elliptic]
	// Width is the thickness along Axis, as a share of the domain. A thin, oblique sheet has a small one in a large Box.
	Width float64
	Axis  int
	// Influence is about the most, up to 1, that leaving the feature out could add to the relative error of u.
	Influence float64

	length     float64   // of the domain along Axis
	across     []float64 // the equal cells that each axis needs for samples to resolve the feature
	integrable bool      // quadrature that follows the planes resolves it with any cells
	front      float64   // of a front, the influence of moving it across the whole domain; 0 for anything else
}

// Layered reports whether all jumps lie on parallel planes, so that no two meet in a corner.
func (s *Survey) Layered() bool {
	crossed := 0
	for _, planes := range s.Jumps {
		crossed += min(len(planes), 1)
	}
	return crossed <= 1 && !s.Curved
}

// Peak is a band of a field's spectrum along one axis, a quarter of an octave wide.
type Peak struct {
	Wavenumber float64 // in periods a box
	// Energy is the band's mean square of log a if Elliptic is set, and otherwise its share of its field's mean square.
	Energy   float64
	Elliptic bool
}

// Scales with less energy than this, in the terms of [Peak], do not set [Survey.Periods].
const (
	faintCoefficient = 1e-6
	faintSource      = 1e-3
	faintBoundary    = 1e-12 // a constant offset, which changes nothing, may dwarf the rest
)

// coefficientBias weights the spectrum of log a towards fine scales, which reach ∇u undamped.
const coefficientBias = 0.8

// subject is a field to be probed.
type subject struct {
	key                string
	field              Field
	box                Box // flat for a face
	elliptic, positive bool
	faint              float64
	dirichlet, load    bool    // it gives u itself; it is a source or a flux, whose integral is what counts
	region             *region // where it counts; nil for all of the box
}

func (sub subject) probed() probe.Field {
	f := probe.Field{
		Min: sub.box.Min, Max: sub.box.Max, Positive: sub.positive,
		At:     func(x [][]float64) ([]float64, error) { return Sample(sub.field, x) },
		OnGrid: func(x [][]float64) ([]float64, error) { return SampleGrid(sub.field, x) },
	}
	if sub.region != nil && (!sub.region.boundary || sub.region.face != NoFace) {
		f.Counts = func(x [][]float64) ([]bool, error) { return sub.region.has(x) }
	}
	return f
}

// NewSurvey probes a guarded problem and inspects its formulas, and so meets most values that its guards refuse.
// It also refuses a formula with more planes than can be afforded, an empty domain, and a source or probe outside
// it. scale is a finest length that the user names, or 0. The result depends on nothing else.
func NewSurvey(ctx context.Context, p *Problem, specs []FieldSpec, scale float64) (*Survey, error) {
	if !(scale >= 0) {
		return nil, Invalid("solver.scale", "must be a positive length, not %g", scale)
	}
	dim := p.Domain.Dim()
	s := &Survey{Periods: slices.Repeat([]float64{1}, dim), Peaks: make([][]Peak, dim), Jumps: make([][]float64, dim)}
	s.DataPeriods, s.Kinks = slices.Clone(s.Periods), make([][]float64, dim)
	s.resolve(p.Domain, scale)
	edges := make([][]float64, dim)
	if err := s.addShape(ctx, p, edges); err != nil {
		return nil, err
	}
	list := subjects(p, specs)
	for _, subject := range list {
		if scaled, ok := subject.field.(ScaledField); ok {
			s.resolve(subject.box, scaled.FinestScale())
		}
		if err := s.addCells(ctx, subject, edges); err != nil {
			return nil, err
		}
		if err := s.probe(ctx, subject); err != nil {
			return nil, err
		}
	}
	for k := range dim {
		s.Jumps[k] = mergePlanes(s.Jumps[k], edges[k], p.Domain.Min[k], p.Domain.Max[k])
		s.Kinks[k] = kinksOffJumps(s.Kinks[k], s.Jumps[k], p.Domain.Min[k], p.Domain.Max[k])
		slices.SortStableFunc(s.Peaks[k], func(a, b Peak) int { return cmp.Compare(a.Wavenumber, b.Wavenumber) })
	}
	s.weighLeaks()
	return s, s.measureContrast(p.Domain, list)
}

func subjects(p *Problem, specs []FieldSpec) []subject {
	var list []subject
	var domain *region
	if p.Inside != nil {
		domain = &region{Problem: p}
	}
	dim := p.Domain.Dim()
	for _, spec := range lastOfEachName(specs) {
		c := p.Equation[spec.Name]
		for i, f := range c {
			positive := spec.Elliptic && (len(c) <= dim || i%(dim+1) == 0)
			list = append(list, subject{
				key: "equation." + spec.Name, field: f, box: p.Domain, elliptic: spec.Elliptic, positive: positive, faint: faintSource,
				load: !spec.Elliptic && !spec.NotNegative, region: domain,
			})
		}
	}
	for face := range p.Boundary {
		list = append(list, p.subjectsOn(Face(face))...)
	}
	return list
}

// resolve raises the periods to those of a named length, if it is not 0.
func (s *Survey) resolve(box Box, length float64) {
	if length > 0 {
		for k := range s.Periods {
			s.Periods[k] = max(s.Periods[k], box.Length(k)/length)
		}
	}
}

// checkConstant shows its guard a field that has one value.
func (sub subject) checkConstant() error {
	_, err := Sample(sub.field, pointsOf(sub.box.Min))
	return err
}

func (s *Survey) probe(ctx context.Context, sub subject) error {
	if _, constant := ConstantValue(sub.field); constant || slices.Equal(sub.box.Min, sub.box.Max) {
		return sub.checkConstant()
	}
	confined, err := sub.confined()
	if err != nil {
		return err
	}
	found, err := probe.Run(ctx, confined)
	if err != nil {
		return sub.explain(ctx, err)
	}
	if found.Zero != nil && !isCellwise(sub.field) {
		return Invalid(sub.key, "falls to 0 at %s; it must be positive%s", FormatPoint(found.Zero), voidAdvice)
	}
	if sub.elliptic {
		s.Rough = s.Rough || found.Jumps()
	} else {
		s.RoughData = s.RoughData || found.Jumps()
	}
	for k, spectrum := range found.Spectra {
		unit, bias, faint := max(spectrum.MeanSquare, math.SmallestNonzeroFloat64), 0.0, sub.faint
		if sub.positive {
			unit, bias, faint = 1, coefficientBias, faintCoefficient
		}
		periods := spectrum.Dominant(bias, faint*unit)
		s.Periods[k] = max(s.Periods[k], periods)
		if !sub.elliptic {
			s.DataPeriods[k] = max(s.DataPeriods[k], periods)
		}
		for _, peak := range spectrum.Peaks() {
			s.Peaks[k] = append(s.Peaks[k], Peak{peak.Wavenumber, peak.Energy / unit, sub.positive})
		}
		s.Jumps[k] = append(s.Jumps[k], found.Planes[k]...)
	}
	return s.inspect(ctx, sub, found)
}
