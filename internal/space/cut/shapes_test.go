package cut

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	_ "github.com/pde/pde/internal/support/seeded"
)

// drawSnapped returns a number between two bounds that is often a multiple of a step, or within rounding of one.
func drawSnapped(t *rapid.T, label string, lo, hi, step float64) float64 {
	if rapid.IntRange(0, 2).Draw(t, label+" snaps") == 0 {
		return lo + (hi-lo)*float64(rapid.IntRange(0, 99991).Draw(t, label))/99991
	}
	multiple := rapid.IntRange(int(math.Ceil(lo/step)), int(math.Floor(hi/step))).Draw(t, label)
	return float64(multiple)*step + rapid.SampledFrom([]float64{0, 0, 0, 0, 1e-16, -1e-15, 1e-13, -1e-11, 1e-8, -1e-5}).Draw(t, label+" off")
}

// drawAxes returns the coordinates about a centre near the origin, turned about z and then about x.
func drawAxes(t *rapid.T, dim int) (u [3]string) {
	for k := range dim {
		u[k] = fmt.Sprintf("(%s - %v)", core.AxisName(k), drawSnapped(t, "centre", -0.25, 0.25, 0.125))
	}
	for k := range dim - 1 {
		angle := drawSnapped(t, "angle", 0, math.Pi, math.Pi/4)
		sin, cos := math.Sincos(angle + 1e-300) // so that no plane is normal to an axis by its form, and an edge already
		u[k], u[k+1] = fmt.Sprintf("(%v*%s + %v*%s)", cos, u[k], sin, u[k+1]), fmt.Sprintf("(%v*%s - %v*%s)", cos, u[k+1], sin, u[k])
	}
	return u
}

// body is a condition, with the measures of where it holds.
type body struct {
	text            string
	volume, surface float64 // the latter is NaN if it is unknown
}

func drawPlaneBody(t *rapid.T) body {
	u := drawAxes(t, 2)
	r, w := drawSnapped(t, "radius", 0.25, 0.5, 0.125), rapid.SampledFrom([]float64{0.125, 1e-2, 1e-5}).Draw(t, "width")
	radius := func(shift float64) string { return fmt.Sprintf("hypot(%s - %v, %s)", u[0], shift, u[1]) }
	half := math.Acos(0.125 / r) // of the angle of a lens
	return rapid.SampledFrom([]body{
		{fmt.Sprintf("%s < %v", radius(0), r), math.Pi * r * r, 2 * math.Pi * r},
		{fmt.Sprintf("abs(%s - %v) < %v", radius(0), r, w), 4 * math.Pi * r * w, 4 * math.Pi * r},
		{fmt.Sprintf("max(abs(%s), abs(%s)) < %v", u[0], u[1], r), 4 * r * r, 8 * r},
		{fmt.Sprintf("abs(%s) < %v and abs(%s) < %v", u[0], r, u[1], w), 4 * r * w, 4 * (r + w)},
		{fmt.Sprintf("%s < %v and %s > 0", radius(0), r, u[1]), math.Pi * r * r / 2, (math.Pi + 2) * r},
		{fmt.Sprintf("%s < %v and abs(atan2(%s, %s)) > 0.5", radius(0), r, u[1], u[0]), (math.Pi - 0.5) * r * r, (2*math.Pi + 1) * r},
		{fmt.Sprintf("max(%s, %s) < %v", radius(0.125), radius(-0.125), r), r * r * (2*half - math.Sin(2*half)), 4 * r * half},
		{fmt.Sprintf("%s < %v and %s > %v", radius(0), r, radius(r/2), r/2), 0.75 * math.Pi * r * r, 3 * math.Pi * r},
		{fmt.Sprintf("(%s/%v)^2 + (%s/0.125)^2 < 1", u[0], r, u[1]), math.Pi * r * 0.125, math.NaN()},
		{fmt.Sprintf("%s < %v + 0.05*cos(3*atan2(%s, %s))", radius(0), r, u[1], u[0]), math.Pi * (r*r + 0.05*0.05/2), math.NaN()},
	}).Draw(t, "body")
}

func drawSolidBody(t *rapid.T) body {
	u, r := drawAxes(t, 3), drawSnapped(t, "radius", 0.375, 0.5, 0.125)
	radius, ball := fmt.Sprintf("hypot(%s, %s, %s)", u[0], u[1], u[2]), 4*math.Pi/3*r*r*r
	return rapid.SampledFrom([]body{
		{fmt.Sprintf("%s < %v", radius, r), ball, 4 * math.Pi * r * r},
		{fmt.Sprintf("%s < %v and %s > 0", radius, r, u[1]), ball / 2, 3 * math.Pi * r * r},
		{fmt.Sprintf("max(abs(%s), abs(%s), abs(%s)) < %v", u[0], u[1], u[2], r-0.125), 8 * math.Pow(r-0.125, 3), 24 * math.Pow(r-0.125, 2)},
		{fmt.Sprintf("hypot(%s, %s) < %v and abs(%s) < 0.25", u[0], u[2], r, u[1]), math.Pi * r * r / 2, 2*math.Pi*r*r + math.Pi*r},
	}).Draw(t, "body")
}

// trial is a body as the domain, as a hole or as an inclusion.
type trial struct {
	shape
	want   measures
	graded bool
}

func drawTrial(t *rapid.T, dim int, b body) trial {
	c := trial{shape: shape{dim: dim, cells: rapid.SampledFrom([]int{1, 3, 4, 8}).Draw(t, "cells")}}
	c.graded = dim == 2 && rapid.Bool().Draw(t, "graded")
	switch box := math.Pow(2, float64(dim)); rapid.IntRange(0, 2).Draw(t, "role") {
	case 0:
		c.inside, c.want = b.text, measures{volume: b.volume, weighted: b.volume, boundary: b.surface}
	case 1:
		c.inside, c.want = "not ("+b.text+")", measures{volume: box - b.volume, weighted: box - b.volume, boundary: b.surface}
	default:
		c.a, c.want = b.text+" ? 2 : 1", measures{volume: box, weighted: box + b.volume}
	}
	return c
}

func (c trial) check(t rapid.TB, degree int, tolerance float64) *Mesh {
	// Where two curves touch, or a line leaves an edge at an angle of 1e-11, they are within rounding for a long way.
	const alongside = 1e-4
	m, corners := c.mesh(t)
	if c.graded {
		m = graded(t, m, c.box().ToUnit(corners))
	}
	got := measure(t, m, degree)
	near(t, "the volume", got.volume, c.want.volume, tolerance)
	near(t, "the integral of a", got.weighted, c.want.weighted, tolerance)
	if !math.IsNaN(c.want.boundary) {
		near(t, "the boundary", got.boundary, c.want.boundary, alongside)
	}
	near(t, "the doubt", m.Doubt, 0, tolerance)
	checkLocate(t, m)
	return m
}

// graded cuts a mesh geometrically towards the first corner, as a solver does.
func graded(t rapid.TB, m *Mesh, corners [][]float64) *Mesh {
	var edges space.Subdivisions
	for k, axis := range m.Edges {
		axis = slices.Clone(axis)
		for distance := 1e-2; distance > 9e-9 && len(corners[k]) > 0; distance /= 100 {
			axis = append(axis, corners[k][0]-distance, corners[k][0]+distance)
		}
		slices.Sort(axis)
		edges = append(edges, slices.CompactFunc(axis, func(a, b float64) bool { return math.Abs(a-b) < 1e-11 }))
	}
	m, err := m.geometry.Cut(context.Background(), edges)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// checkLocate compares the partition with the fields, and finds the points of the boundary and the inner ones.
func checkLocate(t rapid.TB, m *Mesh) {
	g := m.geometry
	unit := space.Spread(m.grid.dim, 200)
	for i := range unit.Len() {
		var x, y vec
		copy(x[:], unit.Point(i))
		copy(y[:], core.Points(g.Domain.FromUnit(unit.Slice(i, i+1))).Point(0))
		_, fragment := m.Locate(x)
		if g.formulas[0].At(y) != 0 != (fragment >= 0) {
			t.Fatalf("%v is in fragment %d", y, fragment)
		}
	}
	for i, part := range m.Parts {
		at, fragment := m.Locate(part.Inner)
		d := m.divisions[part.Piece]
		speck := slices.ContainsFunc(d.patterns, func(p pattern) bool { return p.depth < 1e-6 && p.inner == d.inner[i-int(m.First[part.Piece])] })
		if fragment < 0 || !speck && (at != part.Place || fragment != i) {
			t.Fatalf("the inner point of fragment %d is in %d", i, fragment)
		}
	}
	for piece := range m.Cuts {
		_, surfaces := m.Rules(piece, 1)
		for _, s := range surfaces {
			x := m.grid.onUnitBox(m.grid.place(piece), pointOf(s.Local, 0))
			_, fragment := m.Locate(x)
			if fragment < 0 {
				t.Fatalf("%v lies on a surface, and is not found", x)
			}
		}
	}
}

func TestPlaneBodiesAreMeasuredToRounding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		degree := rapid.SampledFrom([]int{2, 3, 6, 12}).Draw(t, "degree")
		m := drawTrial(t, 2, drawPlaneBody(t)).check(t, degree, 1e-11)
		near(t, "the defect of the divergence theorem", divergenceDefect(m, degree), 0, 1e-6) // of the short side of a sliver
	})
}

func TestSolidBodiesAreMeasured(t *testing.T) {
	const examples = 6 // each takes a good part of a second
	trials := rapid.Custom(func(t *rapid.T) trial { return drawTrial(t, 3, drawSolidBody(t)) })
	for seed := range examples {
		m := trials.Example(seed).check(t, 3, 1e-6)
		near(t, "the defect of the divergence theorem", divergenceDefect(m, 3), 0, 1e-3)
	}
}

// Rounding opens a window at the point, which is a fair share of a short piece's side.
func TestWedgesThatMeetAtAPointHaveNoContact(t *testing.T) {
	m, _ := shape{dim: 2, cells: 3, inside: "abs(y - 0.01) < 0.7*abs(x - 0.03)"}.mesh(t)
	const x, y = 0.515, 0.505 // the point, on the unit box
	for _, short := range []float64{1e-4, 1e-5, 1e-6, 1e-8} {
		for roundings := -8.0; roundings <= 8; roundings++ {
			off := roundings * 0x1p-53
			fine, err := m.geometry.Cut(t.Context(), space.Subdivisions{{0, x - short, x + off, 1}, {0, y - 40*short, y - off, y + 100*short, 1}})
			if err != nil {
				t.Fatal(err)
			}
			isLeft := func(fragment int32) bool { return fine.Parts[fragment].Inner[0] < x }
			if slices.ContainsFunc(fine.Contacts, func(c Contact) bool { return isLeft(c.Lower) != isLeft(c.Upper) }) {
				t.Errorf("pieces of %g, with an edge %g from the point, join the wedges", short, off)
			}
		}
	}
}
