package endtoend_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/internal/plot/sampling"
	"github.com/pde/pde/optimizers"
)

// interpolating stands for a solver on pieces. It interpolates an expression for each unknown.
type interpolating struct {
	optimizers.Lattice
	edges    [][]float64
	unknowns []core.Field
	run      *core.Run
}

const interpolatingDegree = 10

func (o interpolating) Start(_ context.Context, run *core.Run) (core.Search, error) {
	o.run = run
	return o, nil
}

func (o interpolating) Step(context.Context) (core.Progress, error) {
	progress := core.Progress{Unit: "grid", Step: 1, Done: true, Degree: interpolatingDegree, RBFs: 1, Loss: 1e-9}
	for _, edges := range o.edges {
		progress.Cells, progress.RBFs = append(progress.Cells, len(edges)-1), progress.RBFs*(1+interpolatingDegree*(len(edges)-1))
	}
	return progress, nil
}

func (o interpolating) Networks() (networks []core.Network, err error) {
	for i, unknown := range o.run.System.Unknowns() {
		var n core.Network
		for k, edges := range o.edges {
			n.Pieces = append(n.Pieces, core.Pieces{Edges: edges, Degree: interpolatingDegree, Broken: i > 0 && k != i-1})
		}
		if n.Weights, err = core.SampleGrid(o.unknowns[i], o.run.Problem.Domain.FromUnit(sampling.NodesOfPieces(n.Pieces))); err != nil {
			return nil, err
		}
		for j, value := range n.Weights {
			n.Weights[j] = (value - unknown.Offset) / unknown.Unit
		}
		networks = append(networks, n)
	}
	return networks, nil
}

func (interpolating) Estimate() (core.Accuracy, bool) {
	return core.Accuracy{U: 1e-9, Grad: 1e-8}, true
}
func (interpolating) Close() error { return nil }

// onPieces returns the problem with a coefficient and a source whose unknowns are given, and a solver that knows them.
func onPieces(t *testing.T, edges [][]float64, a, f string, unknowns ...string) (*pde.Problem, interpolating) {
	t.Helper()
	parse := func(text string) core.Field {
		field, err := fields.Scope{Dim: len(edges)}.Parse(text)
		mustSucceed(t, err)
		return field
	}
	solver := interpolating{edges: edges}
	for _, text := range unknowns {
		solver.unknowns = append(solver.unknowns, parse(text))
	}
	problem := &pde.Problem{Exact: solver.unknowns[0]}
	problem.Domain, problem.Equation = core.UnitBox(len(edges)), map[string]core.Coefficient{"a": {parse(a)}, "f": {parse(f)}}
	for range 2 * len(edges) {
		problem.Boundary = append(problem.Boundary, core.Condition{Value: problem.Exact})
	}
	return problem, solver
}

// kinked has a kink at x = 0.4, towards which its pieces are graded.
func kinked(t *testing.T) (*pde.Problem, interpolating) {
	const u = "(x < 0.4 ? x : 0.36 + x/10)"
	edges := [][]float64{{0, 0.3, 0.4 - 1e-7, 0.4 - 1e-11, 0.4, 0.4 + 1e-6, 1}, {0, 0.5, 1}}
	return onPieces(t, edges, "x < 0.4 ? 1 : 10", "0", u+" + 3", "1", "0")
}

func TestErrorsOnPiecesSeeThinLayersAndNoKinks(t *testing.T) {
	problem, solver := kinked(t)
	r := mustSolve(t, problem, pde.Options{Optimizer: solver}).Report
	if r.Error.U > 1e-13 || r.Error.Grad > 1e-9 || r.Degree != interpolatingDegree || r.Pieces[0] != 6 {
		t.Errorf("the errors are %+v on %v pieces of degree %d", r.Error, r.Pieces, r.Degree)
	}
	// A bump of height 1e-3 and width 1e-6 has ‖∇‖² = π²/2 and ‖·‖² = 5e-13.
	_, solver = onPieces(t, [][]float64{{0, 0.5, 0.500001, 1}, {0, 1}}, "1", "0", "x + (0.5 < x < 0.500001 ? sin(pi*(x - 0.5)*1e6)/1000 : 0)", "1", "0")
	problem, _ = onPieces(t, solver.edges, "1", "0", "x")
	e := mustSolve(t, problem, pde.Options{Optimizer: solver}).Report.Error
	if math.Abs(e.Grad/(math.Pi/math.Sqrt2)-1) > 0.05 || math.Abs(e.U/math.Sqrt(12*5e-13)-1) > 0.05 {
		t.Errorf("the errors of a thin bump are %+v", e)
	}
}

func TestBudgetTurnsPiecesIntoGaussians(t *testing.T) {
	problem, solver := kinked(t)
	problem.Probes = []core.Probe{{Name: "A", At: []float64{0.2, 0.5}}}
	result := mustSolve(t, problem, pde.Options{Optimizer: solver, Settings: keys{"sparsifier": "budget", "tol": "3e-3", "effort": "0.2"}})
	r := result.Report
	if !r.Converged || r.RBFs > 30 || r.RBFsBefore != 61*21 || r.Pieces != nil || math.Abs(r.Probe["A"]-3.2) > 3e-3 {
		t.Errorf("the report is %+v", r)
	}
	if !(r.Error.U <= r.Estimate.U && r.Estimate.U <= min(3e-3, 3*r.Error.U)) || r.Error.Grad > 1.1*r.Estimate.Grad {
		t.Errorf("the errors are %+v and their estimates %+v", r.Error, r.Estimate)
	}
	for i, n := range result.Solution.Networks {
		if n.Pieces != nil {
			t.Errorf("network %d is still on pieces", i)
		}
	}
	if flux := result.Solution.At(1, core.Points{{0.4}, {0.7}})[0][0]; math.Abs(flux-1) > 1e-3 {
		t.Errorf("the flux is %v", flux)
	}

	// With too little memory for pursuit, u stays a lattice.
	r = mustSolve(t, problem, pde.Options{Optimizer: solver, Memory: 1e7, Settings: keys{"sparsifier": "budget"}}).Report
	if !r.Converged || r.Error.U < 3e-4 || r.Estimate.U > 1e-3 || math.Abs(r.Error.U/r.Estimate.U-1) > 0.1 {
		t.Errorf("a lattice of %d RBFs has the errors %+v and the estimates %+v", r.RBFs, r.Error, r.Estimate)
	}
	r = mustSolve(t, problem, pde.Options{Optimizer: solver, Memory: 1e7, Settings: keys{"sparsifier": "budget", "tol": "1e-7"}}).Report
	if r.Pieces == nil || r.RBFsBefore != 0 || !strings.Contains(r.Shortfall, "left the model on pieces") {
		t.Errorf("a kink at a tolerance that Gaussians cannot meet gives %+v", r)
	}
}

func TestTrainingStartsFromPieces(t *testing.T) {
	problem, solver := onPieces(t, [][]float64{{0, 1e-9, 0.5, 1}}, "1", "25*sin(5*x)", "sin(5*x)", "5*cos(5*x)")
	dir := t.TempDir()
	mustSucceed(t, mustSolve(t, problem, pde.Options{Optimizer: solver}).Save(dir))
	for _, settings := range []keys{{"method": "lsq", "start": dir}, {"method": "adam", "epochs": "2", "start": dir}} {
		if r := mustSolve(t, problem, pde.Options{Settings: settings}).Report; r.Error.U > 1e-4 {
			t.Errorf("%s ends with the errors %+v", settings["method"], r.Error)
		}
	}
}
