package galerkin_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cpu"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/formulations"
	"github.com/pde/pde/internal/galerkin"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/pieces"
	"github.com/pde/pde/optimizers"
	"github.com/pde/pde/sparsifiers"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func formula(t *testing.T, dim int, text string) core.Field {
	t.Helper()
	field, err := fields.Scope{Dim: dim}.Parse(text)
	must(t, err)
	return field
}

// heldAt returns a problem on the unit box with Dirichlet data all round.
func heldAt(t *testing.T, dim int, a, c, f, u string) *core.Problem {
	return &core.Problem{
		Domain:   core.UnitBox(dim),
		Equation: map[string]core.Coefficient{"a": {formula(t, dim, a)}, "c": {formula(t, dim, c)}, "f": {formula(t, dim, f)}},
		Boundary: slices.Repeat([]core.Condition{{Value: formula(t, dim, u)}}, 2*dim),
	}
}

// solveOn solves a problem on one grid, to rounding. It returns u with its flux, in the user's units, and the outflows.
func solveOn(t *testing.T, problem *core.Problem, grid pieces.Grid) (*core.Solution, []float64) {
	const anyError = 1e100 // so that the flux is balanced node by node
	run, err := core.Prepare(t.Context(), core.Job{
		Problem: problem, Basis: basis.Gaussian{}, Formulation: &formulations.Mixed{},
		Optimizer: optimizers.Elements{}, Sparsifier: sparsifiers.None{}, Device: cpu.Device{},
	})
	must(t, err)
	defer run.Close()
	e, err := equation.Of(run)
	must(t, err)
	engine, _ := core.As[core.TensorEngine](run.Engine)
	elements := galerkin.Elements{Equation: e, Engine: engine}
	form, err := elements.OnPieces(t.Context(), grid, 0, func(nodes core.Grid) []float64 { return make([]float64, nodes.Len()) })
	must(t, err)
	defer form.Close()
	x, _, err := galerkin.Minimise(t.Context(), form, func(c galerkin.Size) galerkin.Size {
		return galerkin.Size{RMS: 1e-14 * c.RMS, Energy: 1e-14 * c.Energy}
	})
	must(t, err)
	solved, err := form.Solution(x)
	must(t, err)
	flux, err := elements.Flux(t.Context(), solved.U, 0, anyError, slices.Repeat([]core.Unknown{{Unit: 1}}, e.Dim()))
	must(t, err)
	floats.Scale(e.Units.U, solved.U.Weights)
	solved.U.Offset = e.Units.Offset
	return &core.Solution{Domain: problem.Domain, Networks: append([]core.Network{solved.U}, flux...)}, solved.Outflow
}

func sample(t *testing.T, f core.Field, grid core.Grid) []float64 {
	values, err := core.SampleGrid(f, grid)
	must(t, err)
	return values
}

// Halving the pieces divides the error of u by 2^(p+1), and that of an outflow by 2^2p.
func TestTheOrderOfConvergenceRisesWithTheDegree(t *testing.T) {
	const u = "sin(pi*x)*exp(y)"
	problem := heldAt(t, 2, "1", "2", "(pi^2 + 1)*"+u, u)
	problem.Boundary[core.XMin] = core.Condition{Kind: core.Neumann, Value: formula(t, 2, "-pi*exp(y)")}
	problem.Boundary[core.XMax] = problem.Boundary[core.XMin]
	for degree := 1; degree <= 4; degree++ {
		var ofU, ofOutflow []float64
		for _, n := range []int{3, 6} {
			grid := pieces.Grid{Edges: space.SubdivideBox([]int{n, n}, make([][]float64, 2)), Degree: degree}
			s, outflow := solveOn(t, problem, grid)
			rules := grid.Edges.Gauss(degree + 3)
			miss := s.OnGrid(0, rules.Grid())[0]
			floats.Sub(miss, sample(t, formula(t, 2, u), rules.Grid()))
			ofU, ofOutflow = append(ofU, math.Sqrt(rules.Dot(miss, miss))), append(ofOutflow, math.Abs(outflow[2]-2/math.Pi))
		}
		orderU, orderOutflow := math.Log2(ofU[0]/ofU[1]), math.Log2(ofOutflow[0]/ofOutflow[1])
		if !(math.Abs(orderU-float64(degree+1)) < 0.2 && orderOutflow > float64(2*degree)-0.3) {
			t.Errorf("degree %d: u has the order %.2f, and the outflow %.2f from the errors %.2g", degree, orderU, orderOutflow, ofOutflow)
		}
	}
}

// randomPolynomials returns a function of the grid's degree that jumps between all pieces.
func randomPolynomials(grid pieces.Grid) core.Network {
	v, random := grid.Network(make([]float64, int(grid.Points(grid.Degree+1, 0)))), rand.New(rand.NewPCG(1, 1))
	for k := range v.Pieces {
		v.Pieces[k].Broken = true
	}
	for i := range v.Weights {
		v.Weights[i] = random.NormFloat64()
	}
	return v
}

func TestTheFluxIsEquilibrated(t *testing.T) {
	const c, cut = 3, 0.4
	for i, a := range []string{"x < 0.8 ? 1 + x : 50", "(x < 0.8) == (y < 0.4) ? 1 + x : 50", "x < 0.8 and y < 0.4 and z > 0.4 ? 1 + x : 50"} {
		dim := i + 1
		problem := heldAt(t, dim, a, "3", "x < 0.8 ? 40*x^4 : -7", "1 + x")
		problem.Domain.Max[0] = 2
		problem.Boundary[core.XMax] = core.Condition{Kind: core.Robin, Alpha: core.Constant(5), Value: core.Constant(2)}
		grid := pieces.Grid{Edges: slices.Repeat(space.Subdivisions{{0, cut, 0.45, 1}}, dim), Degree: 3}
		s, _ := solveOn(t, problem, grid)

		rules := grid.Edges.Gauss(grid.Degree + 3)
		points := core.Grid(problem.Domain.FromUnit(rules.Grid()))
		imbalance := sample(t, problem.Equation["f"][0], points)
		floats.AddScaled(imbalance, -c, s.OnGrid(0, points)[0])
		for k := range dim {
			floats.Add(imbalance, s.OnGrid(1+k, points)[1+k])
			plane := cut * problem.Domain.Length(k)
			if !floats.EqualApprox(s.OnGrid(1+k, points.With(k, plane-1e-13))[0], s.OnGrid(1+k, points.With(k, plane+1e-13))[0], 1e-8) {
				t.Errorf("%dD: the flux jumps along %s", dim, core.AxisName(k))
			}
		}
		// The flux's divergence is a polynomial of the grid, so it is the projection if the rest is orthogonal to them all.
		moment, size := rules.Dot(imbalance, randomPolynomials(grid).OnGrid(nil, rules.Grid(), 0)[0]), math.Sqrt(rules.Dot(imbalance, imbalance))
		if !(math.Abs(moment) < 1e-9 && size > 1e-3) {
			t.Errorf("%dD: div p − cu + f has the size %g and the moment %g", dim, size, moment)
		}
	}
}
