package cut

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
)

const pi = math.Pi

func TestShapes(t *testing.T) {
	for name, c := range map[string]struct {
		shape
		want measures
	}{
		"rod":               {shape{dim: 1, inside: "abs(x) > 0.5", cells: 4}, measures{volume: 1, boundary: 2, onFaces: 2, bodies: 2}},
		"L":                 {shape{dim: 2, inside: "x < 0 or y > 0", cells: 2}, measures{volume: 3, boundary: 2, onFaces: 6, bodies: 1}},
		"chequerboard":      {shape{dim: 2, inside: "x*y > 0", cells: 2}, measures{volume: 2, boundary: 4, onFaces: 4, bodies: 2}},
		"oblique squares":   {shape{dim: 2, inside: "(x + y)*(x - y) > 0", cells: 3}, measures{volume: 2, boundary: 4 * math.Sqrt2, onFaces: 4, bodies: 2}},
		"inscribed disc":    {shape{dim: 2, inside: "hypot(x, y) < 1", cells: 3}, measures{volume: pi, boundary: 2 * pi, bodies: 1}},
		"inscribed ball":    {shape{dim: 3, inside: "hypot(x, y, z) < 1"}, measures{volume: 4 * pi / 3, boundary: 4 * pi, bodies: 1}},
		"disc on edges":     {shape{dim: 2, a: "x^2 + y^2 < 0.25 ? 9 : 1", cells: 4}, measures{volume: 4, onFaces: 8, interfaces: pi, bodies: 2}},
		"kink":              {shape{dim: 2, a: "max(hypot(x, y), 0.5)"}, measures{volume: 4, onFaces: 8, interfaces: pi, bodies: 2}},
		"cut of an angle":   {shape{dim: 2, a: "2 + cos(5*atan2(y, x + 3))*sin(atan2(y, x - 3))", cells: 3}, measures{volume: 4, onFaces: 8, bodies: 1}},
		"seal":              {shape{dim: 2, a: "0 < 0.8*x + 0.6*y < 1e-9 ? 3 : 1", cells: 3}, measures{volume: 4, onFaces: 8, interfaces: 5, bodies: 3}},
		"slit":              {shape{dim: 2, inside: "(0.8*x + 0.6*y)^2 > 1e-20", cells: 3}, measures{volume: 4, boundary: 5, onFaces: 8, bodies: 2}},
		"stripes":           {shape{dim: 2, a: "2 + mod(floor(x + y), 2)"}, measures{volume: 4, onFaces: 8, interfaces: 4 * math.Sqrt2, bodies: 4}},
		"jump in the void":  {shape{dim: 2, inside: "hypot(x, y) < 0.5", a: "hypot(x, y) < 0.51 ? 1 : 2"}, measures{volume: pi / 4, boundary: pi, bodies: 1}},
		"crossed cylinders": {shape{dim: 3, inside: "max(hypot(x, y), hypot(x, z)) < 0.8"}, measures{volume: 16 * 0.512 / 3, boundary: 16 * 0.64, bodies: 1}},
		"many discs":        {shape{dim: 2, a: discs(4) + " ? 9 : 1"}, measures{volume: 4, onFaces: 8, interfaces: 16 * 0.3 * pi, bodies: 17}},
		"nothing":           {shape{dim: 2, inside: "hypot(x, y) > 2"}, measures{}},
	} {
		t.Run(name, func(t *testing.T) {
			m, _ := c.mesh(t)
			got := measure(t, m, 4)
			near(t, "the volume", got.volume, c.want.volume, 1e-8)
			near(t, "the boundary", got.boundary, c.want.boundary, 1e-8)
			near(t, "the boundary on faces", got.onFaces, c.want.onFaces, 1e-8*c.want.onFaces)
			near(t, "the interfaces", got.interfaces, c.want.interfaces, 1e-8)
			near(t, "the count of bodies", float64(got.bodies), float64(c.want.bodies), 0)
			near(t, "the doubt", m.Doubt, 0, 0)
		})
	}
}

func TestCorners(t *testing.T) {
	for name, c := range map[string]struct {
		shape
		want [][]float64
	}{
		"flower":       {shape{dim: 2, inside: flower, cells: 3}, [][]float64{{}, {}}},
		"diamond":      {shape{dim: 2, inside: "abs(x) + abs(y) < 0.7", cells: 2}, [][]float64{{-0.7, 0, 0.7}, {-0.7, 0, 0.7}}},
		"quarter disc": {shape{dim: 2, inside: "hypot(x + 1, y + 1) < 1.5"}, [][]float64{{}, {}}},
		"half disc":    {shape{dim: 2, inside: "hypot(x, y) < 0.7 and y > 0", cells: 2}, [][]float64{{-0.7, 0.7}, {0}}},
		"interface":    {shape{dim: 2, a: "x > 0.5*y ? 2 : 1"}, [][]float64{{-0.5, 0.5}, {-1, 1}}},
		"condition":    {shape{dim: 2, inside: "hypot(x, y) < 0.5", boundary: "4*x > 3*y"}, [][]float64{{-0.3, 0.3}, {-0.4, 0.4}}},
		"electrode":    {shape{dim: 2, boundary: "y == -1 and hypot(x, y + 1) < 0.3"}, [][]float64{{-0.3, 0.3}, {-1}}},
		"prism":        {shape{dim: 3, inside: "abs(x) + abs(z) < 0.7"}, [][]float64{{-0.7, 0, 0.7}, {}, {-0.7, 0, 0.7}}},
	} {
		t.Run(name, func(t *testing.T) {
			_, got := c.mesh(t)
			if !slices.EqualFunc(got, c.want, func(a, b []float64) bool { return floats.EqualApprox(a, b, 1e-12) }) {
				t.Errorf("the corners are %v, and not %v", got, c.want)
			}
		})
	}
}

func TestBoundaryRulesFollowTheJumpsOfTheirFields(t *testing.T) {
	for _, c := range []struct {
		shape
		area float64
	}{
		{shape{dim: 3, boundary: "z == 1 and hypot(x - 0.1, y) < 0.3", cells: 2}, 0.09 * pi},
		{shape{dim: 3, inside: "hypot(x, y, z) < 0.8", boundary: "2*x + y + 2*z > 0.9"}, 2 * pi * 0.8 * 0.5},
		{shape{dim: 2, inside: "hypot(x, y) < 0.5", boundary: "4*x > 3*y"}, pi / 2},
	} {
		m, _ := c.mesh(t)
		area := 0.0
		for piece := range m.divisions {
			_, surfaces := m.Rules(piece, 4)
			for _, s := range surfaces {
				holds, err := core.Sample(m.geometry.Boundary[0], userPoints(m, piece, s.Local))
				if err != nil {
					t.Fatal(err)
				}
				area += floats.Dot(holds, s.Weights)
			}
		}
		near(t, c.boundary, area, c.area, 1e-7)
	}
}

// withoutFormula hides the formula of a field.
type withoutFormula struct{ core.Field }

func TestJumpsThatOnlySamplingReveals(t *testing.T) {
	for name, c := range map[string]struct {
		shape
		weighted, tolerance float64
	}{
		"discs":   {shape{dim: 2, a: "(" + discs(3) + " ? 2 : 1) + 0.5*x"}, 4 + 9*0.04*pi, 1e-11},
		"ellipse": {shape{dim: 2, inside: "(x + y)^2 + 4*(x - y)^2 < 1"}, pi / 4, 1e-11},
		"diamond": {shape{dim: 2, inside: "abs(x - 0.1) + abs(y) < 0.7"}, 0.98, 1e-11},
		"flower":  {shape{dim: 2, inside: flower}, pi * (0.75*0.75 + 0.15*0.15/2 - 0.17*0.17), 1e-7},
		"ball":    {shape{dim: 3, a: "hypot(x, y, z) < 0.5 ? 2 : 1"}, 8 + pi/6, 1e-7},
		"smooth":  {shape{dim: 2, a: "2 + sin(9*x)*y"}, 8, 1e-11},
	} {
		t.Run(name, func(t *testing.T) {
			f := c.fields(t)
			if c.a != "" {
				f.Volume[0] = withoutFormula{f.Volume[0]}
			} else {
				f.Inside = withoutFormula{f.Inside}
			}
			m, _ := resolve(t, f, c.edges())
			near(t, "the integral of a", measure(t, m, 4).weighted, c.weighted, c.tolerance)
			near(t, "the doubt", m.Doubt, 0, 10*c.tolerance)
		})
	}
}

func TestSingularLevelsEndInDoubtOrInTheirVolume(t *testing.T) {
	for text, volume := range map[string]float64{
		"y < cbrt(x)": 2, "y^2 < x^3": 0.8, "x^2 < y^2": 2, "y < 0.5*sin(1/x)": 2, "floor(1e9*(x + y)) > 0": 2, "y < 0.1/x": 2,
		"abs(x)^0.5 + abs(y)^0.5 < 1": 2.0 / 3,
	} {
		t.Run(text, func(t *testing.T) {
			m, _ := resolve(t, shape{dim: 2, inside: text}.fields(t), space.SubdivideBox([]int{2, 2}, make([][]float64, 2)))
			near(t, "the volume", measure(t, m, 2).volume, volume, 1e-7+4*m.Doubt)
		})
	}
}
