package core_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/internal/galerkin/equation"
)

var (
	shapeBox   = core.Box{Min: []float64{-1, -1}, Max: []float64{1, 1}}
	shapeSpecs = []core.FieldSpec{equation.Diffusion, equation.Source}
	grounded   = core.Condition{Kind: core.Dirichlet, Value: core.Constant(0)}
)

func planar(t *testing.T, text string) core.Field {
	t.Helper()
	field, err := fields.Scope{Dim: 2}.ParseBoundary(text, core.NoFace)
	if err != nil {
		t.Fatal(err)
	}
	return field
}

func shaped(t *testing.T, inside, a, f string) *core.Problem {
	t.Helper()
	return &core.Problem{
		Domain: shapeBox, Inside: planar(t, inside), Rest: grounded,
		Equation: map[string]core.Coefficient{"a": {planar(t, a)}, "f": {planar(t, f)}},
	}
}

func surveyShape(t *testing.T, p *core.Problem) (*core.Survey, error) {
	t.Helper()
	guarded, err := p.Guarded(shapeSpecs)
	if err != nil {
		return nil, err
	}
	return core.NewSurvey(t.Context(), guarded, shapeSpecs, 0)
}

func TestWhereIsJudgedToWithinRounding(t *testing.T) {
	plane, circle := [4]float64{-0.5, 0.2, 0, 1}, [4]float64{0.3, 0.4, 0.6, 0.8} // a point and its normal
	for _, c := range []struct {
		where core.Field
		at    [4]float64
		holds bool
	}{
		{planar(t, "y == 0.2 and x < 0"), plane, true},
		{planar(t, "y == 0.2 and x > 0"), plane, false},
		{planar(t, "y >= 0.2"), plane, true},
		{planar(t, "y <= 0.2"), plane, true},
		{planar(t, "y > 0.2 or y != 0.2"), plane, false},
		{planar(t, "n_y == 1"), plane, true},
		{planar(t, "n_y == 1"), circle, false},
		{planar(t, "hypot(x, y) == 0.5"), circle, true},
		{planar(t, "x^2 + y^2 <= 0.25"), circle, true},
		{planar(t, "hypot(x, y) == 0.50001"), circle, false},
		{core.Func(func(x []float64) float64 { return oneIf(x[1] == 0.2) }), plane, true},
		{core.Func(func(x []float64) float64 { return oneIf(x[1] > 0.2) }), plane, false},
		{core.Func(func(x []float64) float64 { return oneIf(math.Hypot(x[0], x[1]) <= 0.5) }), circle, true},
	} {
		p := core.Problem{Domain: shapeBox, Rest: grounded, Parts: []core.Part{{Name: "part", Where: c.where, Condition: grounded}}}
		for _, off := range []float64{-2e-12, 0, 2e-12} {
			owners, err := p.BoundaryAt(core.NoFace, core.Points{{c.at[0] + off}, {c.at[1] + off}}, core.Points{{c.at[2]}, {c.at[3]}})
			if err != nil || (p.Boundaries()[owners[0]].Name == "part") != c.holds {
				t.Errorf("at %v off by %g, where it should be %v: %v, %v", c.at, off, c.holds, owners, err)
			}
		}
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func TestPartsMayMeetAndMustNotOverlap(t *testing.T) {
	for _, c := range [][3]string{
		{"x <= 0", "x >= 0", ""},
		{"x < 0", "x > 0", ""},
		{"x < 0.1", "x > -0.1", "boundary.right: overlaps the part left at x = 0, y = -1"},
		{"x < -0.1", "x > 0.1", "boundary.ymin: this face has no condition at x = 0, y = -1"},
	} {
		p := core.Problem{Domain: shapeBox, Parts: []core.Part{{"left", planar(t, c[0]), grounded}, {"right", planar(t, c[1]), grounded}}}
		_, err := p.BoundaryAt(core.YMin, core.Points{{-0.5, 0}, {-1, -1}}, core.Points{{0, 0}, {-1, -1}})
		if c[2] != "" {
			wantRefusal(t, err, c[2])
		} else if err != nil {
			t.Error(err)
		}
	}
}

func TestGuardsExcuseOnlyTheOutside(t *testing.T) {
	p := shaped(t, "x < 0.5", "x < 0.25 ? 2 : x < 0.75 ? 0 : 3", "sqrt(0.5 - x)")
	p.Rest.Value = planar(t, "y < 0 ? n_x*sqrt(0.5 - x) + 7 : sqrt(-y)")
	guarded, err := p.Guarded(shapeSpecs)
	if err != nil {
		t.Fatal(err)
	}
	a, err := core.Sample(guarded.Equation["a"][0], core.Points{{0, 0.6, 0.9}, {0, 0, 0}})
	if err != nil || !slices.Equal(a, []float64{2, 1, 3}) {
		t.Errorf("a is %v, %v", a, err)
	}
	_, err = core.Sample(guarded.Equation["a"][0], core.Points{{0.3}, {0}})
	wantRefusal(t, err, "`inside`")

	justOutside, normal := []float64{0.5 + 1e-12}, core.Points{{1}, {0}}
	g, err := core.SampleBoundary(guarded.Rest.Value, core.Points{justOutside, {-0.5}}, normal)
	if err != nil || math.Abs(g[0]-7) > 1e-4 {
		t.Errorf("the data are %v, %v", g, err)
	}
	_, err = core.SampleBoundary(guarded.Rest.Value, core.Points{justOutside, {0.5}}, normal)
	wantRefusal(t, err, "boundary.all.dirichlet: is NaN")
}

func TestAFaceNeedsValidDataOnlyOffItsParts(t *testing.T) {
	p := shaped(t, "true", "1", "0")
	p.Rest.Value, p.Parts = planar(t, "sqrt(-x)"), []core.Part{{"east", planar(t, "x > 0.5"), grounded}}
	guarded, err := p.Guarded(shapeSpecs)
	if err != nil {
		t.Fatal(err)
	}
	_, err = core.Sample(guarded.Boundary[core.YMin].Value, core.Points{{0.75, 0.25}, {-1, -1}})
	wantRefusal(t, err, "is NaN at x = 0.25")
}

func TestSurveyLooksOnlyInside(t *testing.T) {
	p := shaped(t, "0.3 < hypot(x, y) < 0.9 and y < 0.8 and hypot(x - 0.5, y) > 1e-4", "hypot(x, y) < 0.9 ? 2 + x : 0", "exp(-1e5*(x^2 + y^2))")
	p.Parts = []core.Part{{"lid", planar(t, "y == 0.8 and x < 0.1"), core.Condition{Kind: core.Neumann, Value: planar(t, "log(y)*(x > -0.2)")}}}
	s, err := surveyShape(t, p)
	if err != nil {
		t.Fatal(err)
	}
	if planes := fmt.Sprint(s.Jumps); planes != "[[-0.2 0.1] [0.8]]" || !s.Rough || s.Curved {
		t.Errorf("planes %s, rough %v, curved %v", planes, s.Rough, s.Curved)
	}
	if slices.ContainsFunc(s.Features, func(f core.Feature) bool { return strings.HasPrefix(f.Key, "equation") }) ||
		!slices.ContainsFunc(s.Features, func(f core.Feature) bool { return f.Key == "domain.inside" && f.Width < 2e-4 }) {
		t.Errorf("features %+v", s.Features)
	}
}

func TestBadShapesAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*core.Problem){
		"the domain is empty":          func(p *core.Problem) { p.Inside = planar(t, "x > 0.5 and hypot(x, y) < 0.4") },
		"isfinite":                     func(p *core.Problem) { p.Inside = planar(t, "sqrt(x) < 0.5") },
		"equation.a: is 0":             func(p *core.Problem) { p.Equation["a"][0] = core.Constant(0) },
		"probes.p: x = 0.6, y = 0 is":  func(p *core.Problem) { p.Probes = []core.Probe{{"p", []float64{0.6, 0}}} },
		"sources.s: x = 0.6, y = 0 is": func(p *core.Problem) { p.Sources = []core.Source{{"s", []float64{0.6, 0}, 1}} },
		"a set of no thickness":        func(p *core.Problem) { p.Inside = planar(t, "x < 0 or y != 0") },
		"and not a condition":          func(p *core.Problem) { p.Inside = planar(t, "0.5 - hypot(x, y)") },
		"lies on the source s":         func(p *core.Problem) { p.Sources = []core.Source{{"s", []float64{0.3, 0.4}, 1}} },
		"sources.s.rate":               func(p *core.Problem) { p.Sources = []core.Source{{"s", []float64{0, 0}, math.NaN()}} },
		"must not be negative":         func(p *core.Problem) { p.Axisymmetric = true },
		"a name of your own":           func(p *core.Problem) { p.Parts = []core.Part{{"xmin", core.Constant(1), grounded}} },
		"the limit is 256":             func(p *core.Problem) { p.Parts = make([]core.Part, 257) },
	} {
		p := shaped(t, "hypot(x, y) < 0.5", "1", "0")
		p.Probes = []core.Probe{{"edge", []float64{0.3, 0.4}}}
		spoil(p)
		_, err := surveyShape(t, p)
		wantRefusal(t, err, want)
	}
}
