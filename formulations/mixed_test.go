package formulations_test

import (
	"math"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/formulations"
)

func bindMixed(t *testing.T, m formulations.Mixed, p *core.Problem) *core.Run {
	t.Helper()
	guarded, err := p.Guarded(m.Fields())
	if err != nil {
		t.Fatal(err)
	}
	run := &core.Run{Job: core.Job{Problem: guarded, Formulation: &m}, Survey: &core.Survey{DataPeriods: []float64{1}}}
	if run.System, err = m.Bind(t.Context(), run); err != nil {
		t.Fatal(err)
	}
	return run
}

// residualAt evaluates a residual at its first point, given each unknown's value and gradient there.
func residualAt(r core.Residual, jets [][]float64) float64 {
	value := 0.0
	if r.Target != nil {
		value = -r.Target[0]
	}
	for _, term := range r.Terms {
		value += term.Coefficient(0) * jets[term.Unknown][term.Derivative]
	}
	return value
}

// For u = xy and a = [[3, 1], [1, 2]], p = (3y + x, y + 2x) and f = −2.
func TestResidualsVanishForTheSolution(t *testing.T) {
	jets := func(x []float64) [][]float64 {
		return [][]float64{{x[0] * x[1], x[1], x[0]}, {3*x[1] + x[0], 1, 3}, {x[1] + 2*x[0], 2, 1}}
	}
	sum := func(u, px, py float64) core.Func {
		return func(x []float64) float64 { j := jets(x); return u*j[0][0] + px*j[1][0] + py*j[2][0] }
	}
	type c = core.Constant
	problem := &core.Problem{
		Domain:   core.Box{Min: []float64{1, 2}, Max: []float64{3, 7}},
		Equation: map[string]core.Coefficient{"a": {c(3), c(1), c(1), c(2)}, "f": {c(-2)}},
		Boundary: []core.Condition{
			{Kind: core.Neumann, Value: sum(0, -1, 0)}, {Kind: core.Dirichlet, Value: sum(1, 0, 0)},
			{Kind: core.Robin, Alpha: c(5), Value: sum(5, 0, -1)}, {Kind: core.Neumann, Value: sum(0, 0, 1)},
		},
	}
	for _, name := range []string{"balanced", "gradient", "energy", "flux"} {
		system := bindMixed(t, formulations.Mixed{Residual: name}, problem).System
		for set, x := range [][]float64{{2, 3}, {1, 3}, {3, 4}, {1.5, 2}, {2.5, 7}} {
			residuals, err := system.Interior(core.Points{x[:1], x[1:]})
			if set > 0 {
				residuals, err = system.Boundary(core.Face(set-1), core.Points{x[:1], x[1:]})
			}
			if err != nil || len(residuals) == 0 {
				t.Fatalf("%d residuals, error %v", len(residuals), err)
			}
			for _, r := range residuals {
				if right, wrong := residualAt(r, jets(x)), residualAt(r, [][]float64{{1, 5, 2}, {1, 1, 1}, {1, 1, 7}}); !(math.Abs(right) < 1e-12) || wrong == 0 {
					t.Errorf("%s: %s is %g for the solution and %g for another function", name, r.Name, right, wrong)
				}
			}
		}
	}
}

// gradedRod is one problem in many units: x is scaled by length, a by a, and u by u and shifted.
func gradedRod(length, a, u, shift float64) *core.Problem {
	return &core.Problem{
		Domain: core.Box{Min: []float64{0}, Max: []float64{length}},
		Equation: map[string]core.Coefficient{
			"a": {core.Func(func(x []float64) float64 { return a * (2 + 4*x[0]/length) })}, "f": {core.Constant(3 * a * u / length / length)},
		},
		Boundary: []core.Condition{
			{Kind: core.Dirichlet, Value: core.Constant(shift)},
			{Kind: core.Robin, Alpha: core.Constant(a / length), Value: core.Constant(a / length * (shift + u))},
		},
	}
}

func TestFluxResidualsAreThePapers(t *testing.T) {
	const a, slope, p = 4.0, 5, 7
	for name, want := range map[string]float64{"gradient": slope - p/a, "flux": a*slope - p, "energy": 2*slope - p/2.0} {
		residuals, err := bindMixed(t, formulations.Mixed{Residual: name, Units: "user"}, gradedRod(1, 1, 1, 0)).System.Interior(core.Points{{0.5}})
		if err != nil {
			t.Fatal(err)
		}
		if got := residualAt(residuals[0], [][]float64{{0, slope}, {p, 0}}) / residuals[0].Unit; !(math.Abs(got-want) < 1e-12) {
			t.Errorf("%s: got %g, want %g", name, got, want)
		}
	}
}

func TestScaledLossIsTheSameInAnyUnits(t *testing.T) {
	residuals := func(p *core.Problem) (values []float64) {
		loss, err := bindMixed(t, formulations.Mixed{}, p).Loss([]core.Points{{{0.3}}, {{0}}, {{1}}})
		if err != nil {
			t.Fatal(err)
		}
		for _, set := range loss {
			for _, r := range set.Residuals {
				values = append(values, residualAt(r, [][]float64{{0.5, 2}, {-1, 3}}))
			}
		}
		return values
	}
	got := residuals(gradedRod(300, 1e-13, 5, 2e7))
	for i, want := range residuals(gradedRod(1, 1, 1, 0)) {
		if !(math.Abs(got[i]-want) < 1e-7) || math.Abs(want) > 10 {
			t.Errorf("residual %d is %g, and %g in other units", i, want, got[i])
		}
	}
}
