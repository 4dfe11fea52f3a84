package core_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/formulations"
)

// rod is −(2u′)′ = 0 on [1, 3] with u = 4 + x.
func rod() *core.Problem {
	g := core.Condition{Kind: core.Dirichlet, Value: core.Func(func(x []float64) float64 { return 4 + x[0] })}
	return &core.Problem{
		Domain:   core.Box{Min: []float64{1}, Max: []float64{3}},
		Equation: map[string]core.Coefficient{"a": {core.Constant(2)}},
		Boundary: []core.Condition{g, g},
	}
}

func TestGuardedRefusesABadForm(t *testing.T) {
	one := core.Constant(1)
	for want, spoil := range map[string]func(*core.Problem){
		"domain: give an interval":           func(p *core.Problem) { p.Domain = core.Box{} },
		"domain.x: the interval [1, 1] is e": func(p *core.Problem) { p.Domain.Max[0] = 1 },
		"reversed: write [0, 1]":             func(p *core.Problem) { p.Domain.Max[0] = 0 },
		"the length of [1, NaN]":             func(p *core.Problem) { p.Domain.Max[0] = math.NaN() },
		"move the origin":                    func(p *core.Problem) { p.Domain.Max[0] = 1 + 1e-12 },
		"equation.a: is missing":             func(p *core.Problem) { p.Equation = nil },
		"equation.b: the formulation":        func(p *core.Problem) { p.Equation["b"] = core.Coefficient{one} },
		"equation.a: has 2 entries":          func(p *core.Problem) { p.Equation["a"] = core.Coefficient{one, one} },
		"equation.f: must be one":            func(p *core.Problem) { p.Equation["f"] = core.Coefficient{one, one} },
		"boundary.xmax: this face has no":    func(p *core.Problem) { p.Boundary = p.Boundary[:1] },
		"4 conditions for 2 faces":           func(p *core.Problem) { p.Boundary = slices.Repeat(p.Boundary, 2) },
		"boundary.xmin: must be Dirichlet":   func(p *core.Problem) { p.Boundary[0].Kind = core.Robin },
	} {
		p := rod()
		spoil(p)
		_, err := p.Guarded(new(formulations.Mixed).Fields())
		wantRefusal(t, err, want)
	}
}

func TestGuardsNameThePoint(t *testing.T) {
	for _, c := range []struct {
		field string
		value float64
		want  string
	}{
		{"a", 0, "equation.a: is 0 at x = 2.5; it must be positive"},
		{"a", 1e-70, "change the units"},
		{"f", math.Inf(-1), "equation.f: is -Inf at x = 2.5; it must be finite"},
		{"f", math.NaN(), "it must be finite"},
		{"alpha", -1, "boundary.xmin.robin.alpha: is -1 at x = 2.5; it must not be negative"},
	} {
		p, field := rod(), core.Func(func(x []float64) float64 {
			if x[0] == 2.5 {
				return c.value
			}
			return 1
		})
		p.Boundary[0].Kind, p.Boundary[0].Alpha = core.Robin, field
		p.Equation = map[string]core.Coefficient{"a": {field}, "f": {field}}
		guarded, err := p.Guarded(new(formulations.Mixed).Fields())
		if err != nil {
			t.Fatal(err)
		}
		f := map[string]core.Field{"a": guarded.Equation["a"][0], "f": guarded.Equation["f"][0], "alpha": guarded.Boundary[0].Alpha}[c.field]
		if values, err := core.Sample(f, core.Points{{1, 2}}); err != nil || values[1] != 1 {
			t.Errorf("good points gave %v, %v", values, err)
		}
		_, err = core.Sample(f, core.Points{{2, 2.5}})
		wantRefusal(t, err, c.want)
		_, err = core.SampleGrid(f, core.Grid{{2, 2.5, 3}})
		wantRefusal(t, err, c.want)
	}
}
