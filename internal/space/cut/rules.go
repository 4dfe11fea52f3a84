package cut

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// Rule is a quadrature within one piece.
type Rule struct {
	Local   core.Points // from 0 to 1 along each axis of the piece
	Weights []float64   // positive; volumes or areas in the user's units
}

// Surface is a rule on some boundary of a fragment, or on an interface between two of one piece.
type Surface struct {
	Rule
	Normals  core.Points // of unit length in the user's units, out of Fragment
	Fragment int         // as [Mesh.Parts] counts them
	Other    int         // the fragment across an interface, which is listed once; −1 on the boundary of the domain
	// Face is the face of the box that it lies on, or [core.NoFace].
	Face core.Face
	// Side is the side of the piece that it lies on, or [core.NoFace]. Full says that it covers that side, and is the tensor
	// product of Gauss rules.
	Side core.Face
	Full bool
}

// Rules returns, for one piece, a rule for each of its fragments unless it is whole, and all their surfaces. They integrate
// products of two polynomials of a degree along each axis, to near rounding in 2D. It may be called concurrently.
func (m *Mesh) Rules(piece, degree int) (volumes []Rule, surfaces []Surface) {
	d := m.divisions[piece]
	if len(d.levels) == 0 && m.exposed[piece] == 0 {
		return nil, nil
	}
	at := m.grid.place(piece)
	q := quadrature{frame: m.grid.frame(at), division: d, degree: degree, first: int(m.First[piece])}
	if len(m.geometry.boundary) > 0 && (m.exposed[piece] != 0 || d.hasVoid()) {
		q.dividers = m.grid.dividers(m.geometry.boundary, at)
	}
	if len(d.levels) > 0 {
		volumes = q.volumes()
	}
	for l := range d.levels {
		q.addLevel(l)
	}
	for side := range core.Face(2 * q.dim) {
		if m.exposed[piece]>>side&1 == 1 {
			q.addSide(m.joint(piece, side), m.grid.neighbour(at, side) < 0)
		}
	}
	return volumes, q.surfaces
}

func (d *division) hasVoid() bool {
	return slices.ContainsFunc(d.patterns, func(p pattern) bool { return p.fragment == void })
}

// quadrature makes the rules of one piece.
type quadrature struct {
	frame
	*division
	degree   int
	first    int // the piece's first fragment
	dividers []divider
	surfaces []Surface
}

// outerPoints returns the points a direction for the feet of a plan's lines. term is what a root adds to an area or a volume.
//
// In 2D the rule is tried on a polynomial of the highest degree, which under a straight level has the degree 4·degree + 1. In
// 3D, where points are dear, areas and volumes stay some digits ahead of what the degree can reach.
func (q *quadrature) outerPoints(p *plan, floor float64, term func(x vec, weight float64, axis int) float64) int {
	const tolerance, ripple = 1e-13, 1e-3 // so that the highest degree is good to 1e-10
	if q.dim == 3 {
		geometric := p.pointsFor(3, math.Pow10(-min(q.degree+4, 9)), floor, term)
		return max(3*q.degree/2+1, geometric+q.degree/2)
	}
	return p.pointsFor(2*q.degree+1, tolerance, floor, func(x vec, weight float64, axis int) float64 {
		return term(x, weight, axis) * (1 + ripple*wave(q.degree, x[0])*wave(q.degree, x[1]))
	})
}

// wave is a polynomial of twice a degree that is neither even nor odd, and stays within ±1 on [−1, 1].
func wave(degree int, t float64) float64 {
	before, last := t, 1.0
	for range degree {
		before, last = last, 2*t*last-before
	}
	return last * (last + before) / 2
}

// innerPoints returns the points on a line. In 2D some are to spare for a coefficient that varies.
func (q *quadrature) innerPoints() int {
	if q.dim < 3 {
		return 2*q.degree + 1
	}
	return q.degree + 1
}

// pointsUnder returns the points a direction for the volumes between the roots of a plan.
func (q *quadrature) pointsUnder(p *plan) int {
	return q.outerPoints(p, 1, func(x vec, weight float64, axis int) float64 { return weight * (2 + x[axis]) })
}

func (r *Rule) add(x vec, weight float64) {
	for k := range r.Local {
		r.Local[k] = append(r.Local[k], (1+x[k])/2)
	}
	r.Weights = append(r.Weights, weight)
}

// roomFor returns no points, with room for so many.
func roomFor(dim, n int) core.Points {
	points := make(core.Points, dim)
	for k := range points {
		points[k] = make([]float64, 0, n)
	}
	return points
}

func newRule(dim, room int) Rule { return Rule{roomFor(dim, room), make([]float64, 0, room)} }

func (q *quadrature) volumes() []Rule {
	p, inner := planVolume(q.levels, allAxes(q.dim), q.dim), q.innerPoints()
	stretches := make([][]stretch, len(q.inner))
	p.stretches(q.pointsUnder(p), inner, func(s stretch) {
		fragment := q.fragmentAt(s.at(0.5))
		if fragment != void {
			stretches[fragment] = append(stretches[fragment], s)
		}
	})
	rules, volume := make([]Rule, len(stretches)), q.volume()
	for i := range rules {
		rules[i] = newRule(q.dim, inner*len(stretches[i]))
		for _, s := range stretches[i] {
			s.gauss(inner, func(x vec, weight float64) { rules[i].add(x, weight*volume) })
		}
	}
	return rules
}

// surface returns the one between two fragments of the piece, or on a side, and makes it if it is new.
func (q *quadrature) surface(fragment, other int, side core.Face, room int) *Surface {
	fragment += q.first
	if other != void {
		other += q.first
	}
	for i := range q.surfaces {
		s := &q.surfaces[i]
		if s.Fragment == fragment && s.Other == other && s.Side == side {
			return s
		}
	}
	q.surfaces = append(q.surfaces, q.newSurface(fragment, other, side, room))
	return &q.surfaces[len(q.surfaces)-1]
}

func (q *quadrature) newSurface(fragment, other int, side core.Face, room int) Surface {
	return Surface{Rule: newRule(q.dim, room), Normals: roomFor(q.dim, room), Fragment: fragment, Other: other, Face: core.NoFace, Side: side}
}

func (s *Surface) addWithNormal(x, normal vec, weight float64) {
	s.add(x, weight)
	for k := range s.Normals {
		s.Normals[k] = append(s.Normals[k], normal[k])
	}
}

// faceted returns so many points along each axis of a surface.
func (q *quadrature) faceted(n int) int { return [...]int{1, n, n * n}[q.dim-1] }

// addLevel adds the boundary and the interfaces that lie on a level.
func (q *quadrature) addLevel(l int) {
	level, others := q.levels[l], q.besides(l)
	for _, d := range q.dividers {
		others = append(others, d.poly)
	}
	p := planSurface(level, others, allAxes(q.dim), q.dim)
	smallestSide := q.volume() / q.widths[largest(q.widths)]
	n := q.outerPoints(p, smallestSide, func(x vec, weight float64, axis int) float64 {
		_, area := q.area(level, x, axis)
		return weight * area
	})
	p.crossings(n, func(x vec, weight float64, axis int) {
		fragment, other := q.across(l, x)
		normal, area := q.area(level, x, axis)
		if fragment == other || area == 0 {
			return
		}
		if fragment == void || other != void && other < fragment {
			fragment, other, normal = other, fragment, plus(vec{}, -1, normal)
		}
		q.surface(fragment, other, core.NoFace, q.faceted(n)).addWithNormal(x, normal, weight*area)
	})
}

// addSide adds the parts of a side that are boundary.
func (q *quadrature) addSide(j joint, onFace bool) {
	k, before := j.side.Axis(), len(q.surfaces)
	p, n := j.plan(q.dim, q.dividers), q.degree+2
	full := p.isPlain()
	if !full {
		n = max(n, q.pointsUnder(p))
	}
	var normal vec
	normal[k] = j.side.Normal()
	area := q.volume() / q.widths[k]
	p.points(n, func(x vec, weight float64) {
		fragment, other := j.fragmentsAt(x)
		if fragment != void && other == void {
			x[k] = normal[k]
			q.surface(fragment, void, j.side, q.faceted(n)).addWithNormal(x, normal, weight*area)
		}
	})
	added := slices.DeleteFunc(q.surfaces[before:], func(s Surface) bool { return floats.Sum(s.Weights) < negligibleArea*area })
	for i := range added {
		added[i].Full = full && len(added[i].Weights) == q.faceted(n)
		if onFace {
			added[i].Face = j.side
		}
	}
	q.surfaces = q.surfaces[:before+len(added)]
}
