package core

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/pde/pde/internal/survey/inspect"
	"github.com/pde/pde/internal/survey/probe"
)

// addShape adds the planes and features of the domain, the planes of the parts, and what the data show off the faces. It
// refuses an empty domain, and a source or probe outside. The edges of cells go to edges.
func (s *Survey) addShape(ctx context.Context, p *Problem, edges [][]float64) error {
	if p.Inside != nil {
		if err := s.addInside(ctx, p, edges); err != nil {
			return err
		}
	}
	for _, part := range p.Parts {
		if err := s.addWhere(ctx, p, part, edges); err != nil {
			return err
		}
	}
	for _, sub := range p.subjectsOn(NoFace) {
		if err := s.addOffFaces(ctx, sub, edges); err != nil {
			return err
		}
	}
	return p.checkPoints()
}

// indicator is 1 where a field is not 0.
type indicator struct{ Field }

func (f indicator) At(points Points, values []float64) error {
	err := f.Field.At(points, values)
	for i, value := range values {
		if isTrue(value) {
			values[i] = 1
		}
	}
	return err
}

// outline finds where a condition changes in a box. Only one that has no formula is probed.
func outline(ctx context.Context, key string, condition Field, box Box) (*inspect.Result, error) {
	sub, f, probed := subject{key: key, field: indicator{condition}, box: box}, FormulaOf(condition), &probe.Result{}
	if f.Sampled() {
		var err error
		if probed, err = probe.Run(ctx, sub.probed()); err != nil {
			return nil, err
		}
	}
	planes := knownPlanes(condition, box, probed)
	found, err := inspect.Outline(ctx, inspect.Field{Field: sub.probed(), Formula: f, Probed: probed, Planes: planes})
	if err != nil {
		return nil, err
	}
	for k := range planes {
		found.Jumps[k] = mergePlanes(found.Jumps[k], planes[k], box.Min[k], box.Max[k])
	}
	return found, sub.refuseCrowd(found)
}

func (s *Survey) addInside(ctx context.Context, p *Problem, edges [][]float64) error {
	sub, found := subject{key: insideKey, field: p.Inside, box: p.Domain, elliptic: true}, &inspect.Result{Jumps: edgesWithin(p.Inside, p.Domain)}
	if !isCellwise(p.Inside) {
		var err error
		if found, err = outline(ctx, insideKey, p.Inside, p.Domain); err != nil {
			return err
		}
	}
	if FormulaOf(p.Inside).Sampled() {
		s.addSampled(sub)
	}
	s.Rough = addPlanes(s.Jumps, found.Jumps) || s.Rough
	addPlanes(edges, edgesWithin(p.Inside, p.Domain))
	// However small a hole is, its condition may decide all of u.
	whole := func(features []Feature) []Feature {
		for i := range features {
			features[i].Influence = 1
		}
		return features
	}
	s.Features = append(s.Features, whole(sub.features(&probe.Result{}, found.Features))...)
	s.Layers = append(s.Layers, whole(sub.layers(&probe.Result{}, found.Layers))...)
	s.Unsearched = append(s.Unsearched, whole(sub.features(&probe.Result{}, found.Unsearched))...)
	return p.refuseEmpty(ctx, found)
}

// addPlanes appends planes to those of each axis, and reports whether there were any.
func addPlanes(to, planes [][]float64) (some bool) {
	for k := range planes {
		to[k], some = append(to[k], planes[k]...), some || len(planes[k]) > 0
	}
	return some
}

// ErrEmptyDomain is wrapped by the [InputError] of a problem whose Inside holds nowhere in its box.
var ErrEmptyDomain = errors.New("the domain is empty")

// refuseEmpty looks for the domain all over the box, beside each curve of its outline, and between its planes.
func (p *Problem) refuseEmpty(ctx context.Context, outline *inspect.Result) error {
	points := coarseSamples(p.Domain)
	for _, x := range outline.Points {
		for k := range points {
			points[k] = append(points[k], x[k])
		}
	}
	values, err := Sample(p.Inside, points)
	if err != nil || slices.ContainsFunc(values, isTrue) {
		return err
	}
	found := false
	err = visitCells(ctx, p.Inside, p.Domain, outline.Jumps, func(values []float64) { found = found || slices.ContainsFunc(values, isTrue) })
	if err != nil || found {
		return err
	}
	return Invalid(insideKey, "is false at %s and everywhere else in the box, so %w", FormatPoint(points.Point(0)), ErrEmptyDomain)
}

// addWhere adds the planes on which a part ends. A curve may meet a face in one.
func (s *Survey) addWhere(ctx context.Context, p *Problem, part Part, edges [][]float64) error {
	sub, f := subject{key: "boundary." + part.Name + ".where", box: p.Domain}, FormulaOf(part.Where)
	boxes := []Box{p.Domain}
	for face := range Face(len(p.Boundary)) {
		if p.Domain.Dim() > 1 && (&region{Problem: p}).meets(p.Domain.side(face)) {
			boxes = append(boxes, p.Domain.side(face))
		}
	}
	search := func(box Box) (*inspect.Result, error) {
		if f.Sampled() {
			return outline(ctx, sub.key, part.Where, box)
		}
		return switchesIn(ctx, f, box)
	}
	for _, box := range boxes {
		found, err := search(box)
		if err != nil {
			return err
		}
		if err := sub.refuseCrowd(found); err != nil {
			return err
		}
		s.RoughData = addPlanes(s.Jumps, found.Jumps) || s.RoughData
	}
	s.RoughData = addPlanes(edges, edgesWithin(part.Where, p.Domain)) || s.RoughData
	return nil
}

// addOffFaces adds the planes and the narrow peaks that the formula of some data shows on the boundary of a shape. Its curved
// jumps only cross that boundary, and are left to the quadrature there.
func (s *Survey) addOffFaces(ctx context.Context, sub subject, edges [][]float64) error {
	if _, constant := ConstantValue(sub.field); constant {
		return sub.checkConstant()
	}
	s.RoughData = addPlanes(edges, edgesWithin(sub.field, sub.box)) || s.RoughData
	if isCellwise(sub.field) {
		return nil
	}
	found, err := sub.search(ctx, FormulaOf(sub.field), &probe.Result{})
	if err != nil {
		return err
	}
	found.Features = slices.DeleteFunc(found.Features, func(f inspect.Feature) bool { return f.Jump })
	found.Layers, found.Unsearched = nil, nil
	s.addFound(sub, &probe.Result{}, found)
	// The search looks at a plane anywhere in the box, where the data need not be valid. So all switches count.
	switches, err := switchesIn(ctx, FormulaOf(sub.field), sub.box)
	if err != nil {
		return err
	}
	sub.dropElsewhere(switches)
	addPlanes(s.Jumps, switches.Jumps)
	return cmp.Or(sub.refuseCrowd(found), sub.refuseCrowd(switches))
}

func switchesIn(ctx context.Context, f *Formula, box Box) (*inspect.Result, error) {
	return inspect.Switches(ctx, inspect.Field{Field: probe.Field{Min: box.Min, Max: box.Max}, Formula: f, Planes: make([][]float64, box.Dim())})
}

// subjectsOn returns the data of each condition that may hold on a face, or on [NoFace].
func (p *Problem) subjectsOn(face Face) (list []subject) {
	if p.isPeriodic(face) {
		return nil
	}
	box, own := p.Domain, Part{Name: restName, Condition: p.Rest}
	if face != NoFace {
		box, own = p.Domain.side(face), Part{Name: face.String(), Condition: p.Boundary[face]}
	}
	for i, part := range append([]Part{own}, p.Parts...) {
		within := &region{Problem: p, boundary: true, face: face, part: noPart + i}
		if p.Inside == nil && len(p.Parts) == 0 && face != NoFace {
			within = nil
		} else if part.Value == nil || i > 0 && p.isAxis(face) || !within.meets(box) {
			continue
		}
		for j, f := range []Field{part.Value, part.Alpha} {
			if f != nil {
				list = append(list, subject{
					key: "boundary." + part.Name, field: withNormalOf(face, f), box: box, faint: faintBoundary, region: within,
					dirichlet: part.Kind == Dirichlet, load: part.Kind != Dirichlet && j == 0,
				})
			}
		}
	}
	return list
}
