package coretest

import (
	"context"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/formulations"
)

// manufactured returns a problem with u = 7 + Σ x_k² and a = 2 + x, and its unknowns u and p. The faces take the kinds
// of condition in turn.
func manufactured(dim int, kinds ...core.ConditionKind) (*core.Problem, []core.Field) {
	u := func(x []float64) float64 {
		sum := 7.0
		for _, x := range x {
			sum += x * x
		}
		return sum
	}
	flux := func(k int) core.Func { return func(x []float64) float64 { return (2 + x[0]) * 2 * x[k] } }
	p := &core.Problem{
		Domain: core.Box{Min: []float64{1, -1, 0.5}[:dim], Max: []float64{3, 0.5, 1}[:dim]},
		Equation: map[string]core.Coefficient{
			"a": {core.Func(func(x []float64) float64 { return 2 + x[0] })},
			"f": {core.Func(func(x []float64) float64 { return -2*x[0] - 2*float64(dim)*(2+x[0]) })},
		},
	}
	for face := range core.Face(2 * dim) {
		c := core.Condition{Kind: kinds[int(face)%len(kinds)], Value: core.Func(u)}
		if alpha := float64(c.Kind - core.Neumann); c.Kind != core.Dirichlet {
			c.Value = core.Func(func(x []float64) float64 { return face.Normal()*flux(face.Axis())(x) + alpha*u(x) })
			c.Alpha = map[bool]core.Field{true: core.Constant(alpha)}[c.Kind == core.Robin]
		}
		p.Boundary = append(p.Boundary, c)
	}
	exact := []core.Field{core.Func(u)}
	for k := range dim {
		exact = append(exact, flux(k))
	}
	return p, exact
}

func TestMixedConforms(t *testing.T) {
	for dim := 1; dim <= core.MaxDim; dim++ {
		for _, kinds := range [][]core.ConditionKind{{core.Robin, core.Dirichlet, core.Neumann}, {core.Neumann}} {
			problem, exact := manufactured(dim, kinds...)
			if err := Formulation(&formulations.Mixed{}, problem, exact...); err != nil {
				t.Errorf("%dD, %v: %v", dim, kinds, err)
			}
		}
	}
}

// spoilt is the mixed system with a change to its balance residual.
type spoilt struct {
	formulations.Mixed
	core.System
	change func(balance *core.Residual, points core.Points)
	floats bool
}

func (s *spoilt) Bind(_ context.Context, run *core.Run) (_ core.System, err error) {
	s.System, err = s.Residuals(run, 0)
	return s, err
}

func (s *spoilt) Floats() bool { return s.floats }

func (s *spoilt) Interior(points core.Points) ([]core.Residual, error) {
	residuals, err := s.System.Interior(points)
	if err == nil && s.change != nil {
		s.change(&residuals[len(residuals)-1], points)
	}
	return residuals, err
}

func TestFormulationFindsFaults(t *testing.T) {
	problem, exact := manufactured(1, core.Dirichlet)
	expect := func(want string, err error) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if err := Formulation(&spoilt{}, problem, exact...); err != nil {
		t.Error(err)
	}
	calls := 0.0
	for want, change := range map[string]func(*core.Residual, core.Points){
		"does not vanish":         func(r *core.Residual, _ core.Points) { r.Terms[0].Factor *= 1.0001 },
		"values for 97 points":    func(r *core.Residual, _ core.Points) { r.Terms[0].Field = []float64{1} },
		"no derivative 2":         func(r *core.Residual, _ core.Points) { r.Terms[0].Derivative = 2 },
		"the penalty 0":           func(r *core.Residual, _ core.Points) { r.Penalty = 0 },
		"not finite":              func(r *core.Residual, _ core.Points) { r.Target[0] = math.NaN() },
		"depends on the batch":    func(r *core.Residual, p core.Points) { r.Terms[0].Factor /= float64(p.Len()) },
		"finite differences give": func(r *core.Residual, _ core.Points) { calls++; r.Penalty *= calls },
	} {
		expect(want, Formulation(&spoilt{change: change}, problem, exact...))
	}
	expect("says that it floats", Formulation(&spoilt{floats: true}, problem, exact...))
	expect("1 exact fields", Formulation(&spoilt{}, problem, exact[0]))
	problem, exact = manufactured(1, core.Neumann)
	expect("does not say that it floats", Formulation(&spoilt{}, problem, exact...))
}

func TestRitzConforms(t *testing.T) {
	for dim := 1; dim <= core.MaxDim; dim++ {
		for _, kinds := range [][]core.ConditionKind{{core.Robin, core.Dirichlet, core.Neumann}, {core.Neumann}} {
			problem, exact := manufactured(dim, kinds...)
			if err := Formulation(&formulations.Ritz{}, problem, exact[0]); err != nil {
				t.Errorf("%dD, %v: %v", dim, kinds, err)
			}
			f, u := problem.Equation["f"][0].(core.Func), exact[0].(core.Func)
			problem.Equation["c"] = core.Coefficient{core.Func(func(x []float64) float64 { return x[0] })}
			problem.Equation["f"] = core.Coefficient{core.Func(func(x []float64) float64 { return f(x) + x[0]*u(x) })}
			if err := Formulation(&formulations.Ritz{}, problem, u); err != nil {
				t.Errorf("%dD, %v, with c: %v", dim, kinds, err)
			}
		}
	}
}

// For u = xy and a = [[3, 1], [1, 2]], f = −2.
func TestRitzConformsWithATensor(t *testing.T) {
	type c = core.Constant
	u := core.Func(func(x []float64) float64 { return x[0] * x[1] })
	held, outflow := core.Condition{Kind: core.Dirichlet, Value: u}, core.Func(func(x []float64) float64 { return 3*x[1] + x[0] })
	problem := &core.Problem{
		Domain:   core.Box{Min: []float64{1, 2}, Max: []float64{3, 7}},
		Equation: map[string]core.Coefficient{"a": {c(3), c(1), c(1), c(2)}, "f": {c(-2)}},
		Boundary: []core.Condition{held, {Kind: core.Neumann, Value: outflow}, held, held},
	}
	if err := Formulation(&formulations.Ritz{}, problem, u); err != nil {
		t.Error(err)
	}
}

// spoiltEnergy is the energy with a change to the residuals of each face.
type spoiltEnergy struct {
	formulations.Ritz
	core.EnergySystem
	change func(*core.Residual)
}

func (s *spoiltEnergy) Bind(ctx context.Context, run *core.Run) (core.System, error) {
	system, err := s.Ritz.Bind(ctx, run)
	s.EnergySystem, _ = system.(core.EnergySystem)
	return s, err
}

func (s *spoiltEnergy) Boundary(face core.Face, points core.Points) ([]core.Residual, error) {
	residuals, err := s.EnergySystem.Boundary(face, points)
	for i := range residuals {
		s.change(&residuals[i])
	}
	return residuals, err
}

func TestFormulationFindsFaultsOfAnEnergy(t *testing.T) {
	problem, exact := manufactured(1, core.Dirichlet, core.Robin)
	for want, change := range map[string]func(*core.Residual){
		"first variation": func(r *core.Residual) { r.Penalty *= 1.001 },
		"no minimum":      func(r *core.Residual) { r.Penalty *= -1e3 },
		"penalty on xmin": func(r *core.Residual) {
			if r.Name == "xmin" {
				floats.AddConst(0.01, r.Target)
			}
		},
	} {
		if err := Formulation(&spoiltEnergy{change: change}, problem, exact[0]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
