package pictures

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/plot/chart"
	"github.com/pde/pde/internal/space/sampling"
	"github.com/pde/pde/internal/support/number"
)

// ProblemKinds names what can be drawn of a problem that is not solved.
var ProblemKinds = []string{"domain", "a"}

// OfProblem returns the panels of one of the [ProblemKinds]. slice is the plane that is shown in 3D.
func OfProblem(p *core.Problem, slice Plane, kind string) ([]chart.Panel, error) {
	s := Scene{Solution: &core.Solution{Domain: p.Domain}, A: p.Equation["a"], Slice: slice, inside: sampling.Where(p.Inside)}
	s.shapes = map[Plane]*chart.Shape{}
	if kind == "domain" {
		return s.domain(p)
	}
	if dim := s.dim(); !slices.Contains([]int{1, dim, dim * dim}, len(s.A)) {
		return nil, core.Invalid("equation.a", "has %d entries in %dD", len(s.A), dim)
	}
	return s.coefficient()
}

// domain draws the domain, each part of its boundary in a colour, and the sources and probes.
func (s Scene) domain(p *core.Problem) ([]chart.Panel, error) {
	o, err := s.outline(toRounding)
	if err != nil {
		return nil, err
	}
	owners, err := s.owners(p, o)
	if err != nil {
		return nil, err
	}
	box := s.Solution.Domain
	d := chart.Diagram{Title: "Domain", X: "x", XRange: chart.Range{Min: box.Min[0], Max: box.Max[0]}, YRange: chart.Range{Max: 1}}
	if s.dim() > 1 {
		m := s.onMap(d.Title, "", nil)
		d = chart.Diagram{Title: m.Title, X: m.X, Y: m.Y, XRange: m.XRange, YRange: m.YRange}
	}
	d.Cover, d.Marks, d.Note = o.cover, s.marks(p), domainNote(p, len(o.Links) == 0)
	parts := describeParts(p)
	segments, crossings := o.segments()
	for i, segment := range segments {
		part := &parts[owners[crossings[i]]]
		part.Segments = append(part.Segments, segment)
	}
	d.Parts = slices.DeleteFunc(parts, func(part chart.Part) bool { return part.Segments == nil })
	return []chart.Panel{d}, nil
}

func describeParts(p *core.Problem) (parts []chart.Part) {
	for i, b := range p.Boundaries() {
		part := chart.Part{Name: b.Name, Note: b.Kind.String()}
		switch {
		case p.Axisymmetric && core.Face(i) == core.XMin && p.Domain.Min[0] == 0:
			part.Note = "the axis"
		case b.Value == nil:
			part.Note = "no condition"
		}
		parts = append(parts, part)
	}
	return parts
}

func domainNote(p *core.Problem, empty bool) string {
	var notes []string
	if empty {
		notes = append(notes, "none of it is seen here")
	}
	if p.Axisymmetric {
		notes = append(notes, "x is the radius")
	}
	if len(p.Sources) > 0 {
		notes = append(notes, "• source")
	}
	if len(p.Probes) > 0 {
		notes = append(notes, "× probe")
	}
	return strings.Join(notes, "; ")
}

// marks returns the sources and the probes. In 3D those off the slice are projected onto it, and faint.
func (s Scene) marks(p *core.Problem) (marks []chart.Mark) {
	add := func(name string, at []float64, source bool) {
		if len(at) != s.dim() {
			return
		}
		m := chart.Mark{Name: name, X: at[s.axes()[0]], Y: 0.5, Source: source}
		if s.dim() > 1 {
			m.Y = at[s.axes()[1]]
		}
		if k := s.Slice.Axis; s.dim() == 3 && math.Abs(at[k]-s.Slice.At) > p.Domain.Length(k)/outlineCellsOnPlane {
			m.Name, m.Faint = fmt.Sprintf("%s (%v)", name, Plane{k, at[k]}), true
		}
		marks = append(marks, m)
	}
	for _, source := range p.Sources {
		add(source.Name, source.At, true)
	}
	for _, probe := range p.Probes {
		add(probe.Name, probe.At, false)
	}
	return marks
}

// owners returns for each crossing its index into the problem's boundaries.
func (s Scene) owners(p *core.Problem, o outline) ([]int, error) {
	normals, err := s.normals(o)
	if err != nil {
		return nil, err
	}
	onFace, owners := map[core.Face][]int{}, make([]int, len(o.Links))
	for i := range o.Links {
		face := o.settleOnFace(i, p.Domain, normals)
		onFace[face] = append(onFace[face], i)
	}
	for face := core.NoFace; int(face) < 2*s.dim(); face++ {
		if onFace[face] == nil {
			continue
		}
		found, err := p.BoundaryAt(face, number.Pick(o.Inner, onFace[face]), number.Pick(normals, onFace[face]))
		if err != nil {
			return nil, err
		}
		for j, i := range onFace[face] {
			owners[i] = found[j]
		}
	}
	return owners, nil
}

// settleOnFace returns the face on which a crossing lies, if any, and then makes its place and its normal exact.
func (o outline) settleOnFace(i int, box core.Box, normals core.Points) core.Face {
	const rounding = 1e-14
	k := o.Links[i].Axis
	face, at := core.Face(2*k), box.Min[k]
	if o.outward[i] > 0 {
		face, at = face+1, box.Max[k]
	}
	if math.Abs(o.Inner[k][i]-at) > rounding*max(-box.Min[k], box.Max[k]) {
		return core.NoFace
	}
	for other := range normals {
		normals[other][i] = 0
	}
	o.Inner[k][i], normals[k][i] = at, face.Normal()
	return face
}

// normals returns the outward unit normal at each crossing, from how far the crossing moves along its link when the link is
// shifted a little along each other axis.
func (s Scene) normals(o outline) (core.Points, error) {
	const shiftShare, reachShare = 1e-7, 1e-4 // of the box; their ratio is the steepest slope that is found
	box, normals := s.Solution.Domain, core.NewPoints(s.dim(), len(o.Links))
	for k := range normals {
		shift := shiftShare * box.Length(k)
		if s.dim() == 3 && k == s.Slice.Axis && s.Slice.At+shift > box.Max[k] {
			shift = -shift
		}
		moved := sampling.Crossings{Inner: core.NewPoints(s.dim(), len(o.Links)), Outer: core.NewPoints(s.dim(), len(o.Links))}
		for i, link := range o.Links {
			x := o.Inner.Point(i)
			x[k] += shift
			for j := range x {
				moved.Inner[j][i], moved.Outer[j][i] = x[j], x[j]
			}
			reach := o.outward[i] * reachShare * box.Length(link.Axis)
			moved.Inner[link.Axis][i], moved.Outer[link.Axis][i] = x[link.Axis]-reach, x[link.Axis]+reach
		}
		if err := moved.Narrow(s.boxed, toRounding); err != nil {
			return nil, err
		}
		for i, link := range o.Links {
			normals[k][i] = -o.outward[i] * (moved.Inner[link.Axis][i] - o.Inner[link.Axis][i]) / shift
			if k == link.Axis {
				normals[k][i] = o.outward[i]
			}
		}
	}
	for i := range o.Links {
		length := floats.Norm(normals.Point(i), 2)
		for k := range normals {
			normals[k][i] /= length
		}
	}
	return normals, nil
}
