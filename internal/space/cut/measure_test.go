package cut

import (
	"context"
	"math"
	"slices"

	"pgregory.net/rapid"

	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/internal/space"
)

// shape is a geometry on [−1, 1] along each axis, in the language of expressions.
type shape struct {
	dim                 int
	inside, a, boundary string
	cells               int         // of the first grid along each axis
	planes              [][]float64 // further edges, in the user's units
}

func (s shape) box() core.Box {
	return core.Box{Min: slices.Repeat([]float64{-1}, s.dim), Max: slices.Repeat([]float64{1}, s.dim)}
}

func (s shape) parse(t rapid.TB, text string) core.Field {
	if text == "" {
		return nil
	}
	f, err := fields.Scope{Dim: s.dim}.Parse(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return f
}

func (s shape) fields(t rapid.TB) Fields {
	return Fields{
		Domain: s.box(), Inside: s.parse(t, s.inside),
		Volume: []core.Field{s.parse(t, s.a)}, Boundary: []core.Field{s.parse(t, s.boundary)},
	}
}

func (s shape) edges() (edges space.Subdivisions) {
	for k := range s.dim {
		axis := space.Subdivide(max(s.cells, 1), nil)
		if s.planes != nil {
			for _, x := range s.planes[k] {
				axis = append(axis, (x+1)/2)
			}
		}
		slices.Sort(axis)
		edges = append(edges, slices.CompactFunc(axis, func(a, b float64) bool { return math.Abs(a-b) < 1e-11 }))
	}
	return edges
}

func (s shape) mesh(t rapid.TB) (m *Mesh, corners [][]float64) {
	return resolve(t, s.fields(t), s.edges())
}

func resolve(t rapid.TB, f Fields, edges space.Subdivisions) (m *Mesh, corners [][]float64) {
	g, err := New(context.Background(), f)
	if err != nil {
		t.Fatal(err)
	}
	edges, corners, err = g.Resolve(context.Background(), edges)
	if err != nil {
		t.Fatal(err)
	}
	m, err = g.Cut(context.Background(), edges)
	if err != nil {
		t.Fatal(err)
	}
	if err := m.Validate(); err != nil {
		t.Fatal(err)
	}
	return m, f.Domain.FromUnit(corners)
}

// measures are the integrals of 1 over a mesh.
type measures struct {
	volume, boundary, onFaces, interfaces float64
	weighted                              float64 // the integral of a
	bodies                                int     // that contacts join
	points                                int
}

func userPoints(m *Mesh, piece int, local core.Points) core.Points {
	f, points := m.grid.frame(m.grid.place(piece)), core.NewPoints(len(local), local.Len())
	for k := range points {
		for i, t := range local[k] {
			points[k][i] = f.centre[k] + (t-0.5)*f.widths[k]
		}
	}
	return points
}

func sum(t rapid.TB, weights []float64) (total float64) {
	for _, w := range weights {
		if !(w > 0 && w < math.MaxFloat64) {
			t.Fatalf("a weight is %g", w)
		}
		total += w
	}
	return total
}

func measure(t rapid.TB, m *Mesh, degree int) (all measures) {
	a := m.geometry.Volume[0]
	if a == nil {
		a = core.Constant(1)
	}
	for piece := range m.divisions {
		volumes, surfaces := m.Rules(piece, degree)
		for _, r := range volumes {
			all.points += len(r.Weights)
		}
		if volumes == nil && m.First[piece+1] > m.First[piece] {
			f := m.grid.frame(m.grid.place(piece))
			volumes = []Rule{newRule(f.dim, 1)}
			volumes[0].add(vec{}, f.volume())
		}
		for _, r := range volumes {
			all.volume += sum(t, r.Weights)
			values, err := core.Sample(a, userPoints(m, piece, r.Local))
			if err != nil {
				t.Fatal(err)
			}
			for i, value := range values {
				all.weighted += value * r.Weights[i]
			}
		}
		for _, s := range surfaces {
			switch area := sum(t, s.Weights); {
			case s.Other >= 0:
				all.interfaces += area
			case s.Face != core.NoFace:
				all.onFaces += area
			default:
				all.boundary += area
			}
		}
	}
	all.bodies = bodies(m)
	return all
}

func bodies(m *Mesh) int {
	parent, count := make([]int32, m.Fragments()), m.Fragments()
	for i := range parent {
		parent[i] = int32(i)
	}
	root := func(i int32) int32 {
		for parent[i] != i {
			i, parent[i] = parent[i], parent[parent[i]]
		}
		return i
	}
	for _, c := range m.Contacts {
		a, b := root(c.Lower), root(c.Upper)
		if a != b {
			parent[a], count = b, count-1
		}
	}
	return count
}

// divergenceDefect returns the worst ∫∂v − ∮v·n of any fragment and axis, over the area of the piece's side. v is a product
// of two polynomials of the full degree. What the noise of the levels explains is taken off, as it is large in a sliver.
func divergenceDefect(m *Mesh, degree int) (worst float64) {
	for piece := range m.Cuts {
		d, f := m.divisions[piece], m.grid.frame(m.grid.place(piece))
		v := product{f, degree}
		defects := make([]vec, len(d.inner))
		volumes, surfaces := m.Rules(piece, degree)
		for i, r := range volumes {
			for n, w := range r.Weights {
				defects[i] = plus(defects[i], w, v.gradient(pointOf(r.Local, n)))
			}
		}
		// The sides are taken as if no neighbour were there.
		q := quadrature{frame: f, division: d, degree: degree, first: int(m.First[piece])}
		for side := range core.Face(2 * f.dim) {
			q.addSide(joint{side, d, voidDivision}, false)
		}
		for _, s := range append(slices.DeleteFunc(surfaces, func(s Surface) bool { return s.Side != core.NoFace }), q.surfaces...) {
			for n, w := range s.Weights {
				var normal vec
				copy(normal[:], s.Normals.Point(n))
				flux := w * v.at(pointOf(s.Local, n))
				defects[s.Fragment-q.first] = plus(defects[s.Fragment-q.first], -flux, normal)
				if s.Other >= 0 {
					defects[s.Other-q.first] = plus(defects[s.Other-q.first], flux, normal)
				}
			}
		}
		for _, defect := range defects {
			for k := range f.dim {
				worst = max(worst, math.Abs(defect[k])*f.widths[k]/f.volume()-sameLevel*d.levels[0].noise*1e3)
			}
		}
	}
	return worst
}

func pointOf(local core.Points, i int) (x vec) {
	for k := range local {
		x[k] = 2*local[k][i] - 1
	}
	return x
}

// product is, along each axis of a piece, that of two sums of Legendre's polynomials of a degree. Its size is 1.
type product struct {
	frame
	degree int
}

func (p product) factor(t float64) (value, slope float64) {
	before, last, slopeBefore, slopeLast := 0.0, 1.0, 0.0, 0.0
	for m := range p.degree {
		n := float64(m)
		slopeBefore, slopeLast = slopeLast, slopeBefore+(2*n+1)*last
		before, last = last, ((2*n+1)*t*last-n*before)/(n+1)
	}
	return last * (last + before) / 2, (slopeLast*(last+before) + last*(slopeLast+slopeBefore)) / 2
}

func (p product) at(x vec) float64 {
	all := 1.0
	for _, t := range x[:p.dim] {
		value, _ := p.factor(t)
		all *= value
	}
	return all
}

func (p product) gradient(x vec) vec {
	g := vec{2 / p.widths[0], 2 / p.widths[1], 2 / p.widths[2]}
	for k, t := range x[:p.dim] {
		value, slope := p.factor(t)
		g[k], g[others[k][0]], g[others[k][1]] = g[k]*slope, g[others[k][0]]*value, g[others[k][1]]*value
	}
	return g
}

func near(t rapid.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.15g, and not %.15g: off by %.2g", what, got, want, got-want)
	}
}
