package reference_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde/core"
	"github.com/pde/pde/reference"
)

var zero, one = core.Constant(0), core.Constant(1)

func choose(condition bool, yes, no float64) float64 {
	if condition {
		return yes
	}
	return no
}

func dirichlet(box core.Box, a, f, g core.Field) *core.Problem {
	return &core.Problem{
		Domain: box, Equation: map[string]core.Coefficient{"a": {a}, "f": {f}},
		Boundary: slices.Repeat([]core.Condition{{Value: g}}, 2*box.Dim()),
	}
}

func solve(t testing.TB, p *core.Problem, memory int64) *reference.Solution {
	t.Helper()
	s, err := reference.Solve(t.Context(), p, reference.Options{Memory: memory})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func fromExact(t testing.TB, p *core.Problem, u core.Field) *reference.Solution {
	t.Helper()
	s, err := reference.FromExact(t.Context(), p, u)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func at(t testing.TB, s *reference.Solution, points core.Points) core.Jet {
	t.Helper()
	jet, err := s.At(points)
	if err != nil {
		t.Fatal(err)
	}
	return jet
}

func miss(t testing.TB, s *reference.Solution, points core.Points, want core.Jet) reference.Uncertainty {
	t.Helper()
	got, gradient := at(t, s, points), slices.Concat(want[1:]...)
	return reference.Uncertainty{
		U:    floats.Distance(got[0], want[0], 2) / stat.PopStdDev(want[0], nil) / math.Sqrt(float64(points.Len())),
		Grad: floats.Distance(slices.Concat(got[1:]...), gradient, 2) / floats.Norm(gradient, 2),
	}
}

// checkAgainst requires a reference to be within its uncertainty of u, and that to be at most limit.
func checkAgainst(t *testing.T, p *core.Problem, s *reference.Solution, u core.Func, limit float64) {
	t.Helper()
	unit, random := core.NewPoints(p.Domain.Dim(), 4000), rand.New(rand.NewPCG(9, 9))
	for _, x := range unit {
		for i := range x {
			x[i] = random.Float64()
		}
	}
	points, exact := p.Domain.FromUnit(unit), fromExact(t, p, u)
	got := miss(t, s, points, at(t, exact, points))
	t.Logf("cells %v: misses by %.2g, states %.2g", s.Cells, got, s.Uncertainty)
	if !(got.U <= s.Uncertainty.U && got.Grad <= s.Uncertainty.Grad+exact.Uncertainty.Grad && s.Uncertainty.U <= limit) {
		t.Errorf("misses by %.2g, and states %.2g", got, s.Uncertainty)
	}
}

// With a_k = (k + 1)·e^s and s = Σ x_k, u = e^s − mean has the flux (k + 1)·e^2s.
func TestEveryConditionOnAnyBox(t *testing.T) {
	const d, n, r = core.Dirichlet, core.Neumann, core.Robin
	for name, kinds := range map[string][]core.ConditionKind{
		"1D fixed": {d, d}, "1D flux and Robin": {n, r}, "1D Robin and fixed": {r, d}, "1D fixed and flux": {d, n}, "1D floating": {n, n},
		"2D fixed": {d, d, d, d}, "2D mixed": {d, r, n, d}, "2D floating": {n, n, n, n}, "3D mixed": {r, d, d, n, n, r},
	} {
		t.Run(name, func(t *testing.T) {
			dim := len(kinds) / 2
			box := core.Box{Min: []float64{-0.5, 0.25, 0}[:dim], Max: []float64{0.7, 1, 0.5}[:dim]}
			mean, integral := 1/box.Volume(), 1.0 // of e^s, and of e^2s
			for k := range dim {
				mean *= math.Exp(box.Max[k]) - math.Exp(box.Min[k])
				integral *= (math.Exp(2*box.Max[k]) - math.Exp(2*box.Min[k])) / 2
			}
			u := func(x []float64) float64 { return math.Exp(floats.Sum(x)) - mean }
			growth := func(factor, rate float64) core.Func {
				return func(x []float64) float64 { return factor * math.Exp(rate*floats.Sum(x)) }
			}
			p := &core.Problem{Domain: box, Equation: map[string]core.Coefficient{"f": {growth(-float64(dim*(dim+1)), 2)}}}
			for k := range dim {
				p.Equation["a"] = append(p.Equation["a"], growth(float64(k+1), 1))
			}
			var outflow []float64
			for i, kind := range kinds {
				face, k := core.Face(i), i/2
				flux := growth(face.Normal()*float64(k+1), 2)
				p.Boundary = append(p.Boundary, map[core.ConditionKind]core.Condition{
					d: {Kind: d, Value: core.Func(u)}, n: {Kind: n, Value: flux},
					r: {Kind: r, Alpha: core.Constant(3), Value: core.Func(func(x []float64) float64 { return flux(x) + 3*u(x) })},
				}[kind])
				ends := [2]float64{math.Exp(2 * box.Min[k]), math.Exp(2 * box.Max[k])}
				outflow = append(outflow, -face.Normal()*float64(k+1)*integral*2*ends[face.Side()]/(ends[1]-ends[0]))
			}
			s := solve(t, p, 20e6)
			checkAgainst(t, p, s, u, [...]float64{1: 1e-12, 2: 1e-7, 3: 1e-5}[dim])
			if !floats.EqualApprox(s.Outflow, outflow, 1e-5) {
				t.Errorf("the outflow is %v, want %v", s.Outflow, outflow)
			}
		})
	}
}

func TestJumpsAndSingularities(t *testing.T) {
	centred := core.Box{Min: []float64{-1, -1}, Max: []float64{1, 1}}
	disc := func(k float64) (a, u core.Func) {
		return func(x []float64) float64 { return choose(floats.Dot(x, x) < 0.3, k, 1) },
			func(x []float64) float64 { return x[0] * (1 + (1-k)/(1+k)*0.3/max(floats.Dot(x, x), 0.3)) }
	}
	stiff, aroundStiff := disc(1e4)
	soft, aroundSoft := disc(0.1)
	for name, c := range map[string]struct {
		box   core.Box
		a, u  core.Func
		f     core.Field
		limit float64
	}{
		"layers": {
			centred, func(x []float64) float64 { return choose(x[1] < 0.37, 1, 1e6) },
			func(x []float64) float64 { return math.Exp(x[0]) * math.Sin(x[1]-0.37) / choose(x[1] < 0.37, 1, 1e6) }, zero, 1e-4,
		},
		"stiff disc": {centred, stiff, aroundStiff, zero, 2e-2},
		"soft disc":  {centred, soft, aroundSoft, zero, 2e-2},
		// A chequerboard of contrast 3 has u = r^⅔·g(θ) at its centre.
		"corner": {
			centred, func(x []float64) float64 { return choose(x[0]*x[1] > 0, 3, 1) },
			func(x []float64) float64 {
				r, angle := math.Pow(math.Hypot(x[0], x[1]), 2.0/3), 2.0/3*(math.Atan2(math.Abs(x[1]), math.Abs(x[0]))-math.Pi/4)
				return math.Copysign(r, x[0]) * choose(x[0]*x[1] > 0, math.Cos(angle), -math.Sqrt(3)*math.Sin(angle))
			}, zero, 2e-3,
		},
		"cusp in the source": {
			core.UnitBox(1), func([]float64) float64 { return 1 },
			func(x []float64) float64 { return math.Pow(math.Abs(x[0]-0.3), 2.5) },
			core.Func(func(x []float64) float64 { return -3.75 * math.Sqrt(math.Abs(x[0]-0.3)) }), 1e-12,
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := dirichlet(c.box, c.a, c.f, c.u)
			checkAgainst(t, p, solve(t, p, 20e6), c.u, c.limit)
		})
	}
}

func TestConstantSolutionIsCertain(t *testing.T) {
	for dim := 1; dim <= 2; dim++ {
		a := core.Func(func(x []float64) float64 { return 2 + sin(3, x[0]) })
		if s := solve(t, dirichlet(core.UnitBox(dim), a, zero, core.Constant(7)), 0); !(s.Uncertainty.U < 1e-9 && s.Uncertainty.Grad < 1e-9) {
			t.Errorf("%dD: %+v", dim, s.Uncertainty)
		}
	}
}

func TestRefusals(t *testing.T) {
	changed := func(dim int, change func(*core.Problem)) *core.Problem {
		p := dirichlet(core.UnitBox(dim), one, one, zero)
		change(p)
		return p
	}
	insulate := func(p *core.Problem) {
		for i := range p.Boundary {
			p.Boundary[i].Kind = core.Neumann
		}
	}
	for _, c := range []struct {
		problem *core.Problem
		scale   float64
		want    string
	}{
		{changed(2, func(p *core.Problem) { p.Equation["b"] = core.Coefficient{one} }), 0, "equation.b: the reference solver knows only"},
		{changed(2, func(p *core.Problem) { p.Equation["a"] = core.Coefficient{one, zero, zero, one} }), 0, "full tensor"},
		{changed(1, insulate), 0, "sum to 0, not 1"},
		{changed(2, insulate), 0, "sum to 0, not 1"},
		{example(1, 1, 0, func([]float64) float64 { return 1 }), 1e-300, "GB"},
		{example8(1), 1e-3, "GB"},
	} {
		_, err := reference.Solve(t.Context(), c.problem, reference.Options{Scale: c.scale})
		if bad := new(core.InputError); !errors.As(err, &bad) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an input error with %q", err, c.want)
		}
	}
	p := dirichlet(core.UnitBox(2), one, one, zero)
	if _, err := reference.FromExact(t.Context(), p, core.Func(func(x []float64) float64 { return math.Log(x[0]) })); err == nil {
		t.Error("an infinite exact solution was accepted")
	}
	if _, err := fromExact(t, p, one).At(core.Points{{0.5}, {1.5}}); err == nil {
		t.Error("a point outside was accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := reference.Solve(ctx, p, reference.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("when cancelled: %v", err)
	}
}

func TestExactGradientAtFacesKinksAndFineScales(t *testing.T) {
	u := core.Func(func(x []float64) float64 {
		return math.Abs(x[0]-0.3) + 1e-4*math.Sin(1e4*x[0]) + 0*math.Sqrt(x[0]*(1-x[0])) // NaN outside
	})
	x := []float64{0, 1e-12, 0.3 - 1e-6, 0.3 + 1e-4, 0.77, 1}
	for i, got := range at(t, fromExact(t, dirichlet(core.UnitBox(1), one, zero, u), u), core.Points{x})[1] {
		if want := math.Copysign(1, x[i]-0.3) + math.Cos(1e4*x[i]); !(math.Abs(got-want) < 1e-7) {
			t.Errorf("at %g the slope is %g, want %g", x[i], got, want)
		}
	}
}
