package endtoend_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/sampling"
	"github.com/pde/pde/optimizers"
)

// interpolating makes models on pieces that no solver would. It interpolates an expression for each unknown.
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

// kinked has u = 3 + x up to x = 0.4, and a tenth of that slope beyond.
func kinked(t *testing.T) *pde.Problem {
	problem, _ := onPieces(t, make([][]float64, 2), "x < 0.4 ? 1 : 10", "0", "3 + (x < 0.4 ? x : 0.36 + x/10)")
	return problem
}

func TestErrorsOnPiecesSeeThinLayersAndNoKinks(t *testing.T) {
	edges := [][]float64{{0, 0.3, 0.4 - 1e-7, 0.4 - 1e-11, 0.4, 0.4 + 1e-6, 1}, {0, 0.5, 1}}
	problem, solver := onPieces(t, edges, "x < 0.4 ? 1 : 10", "0", "3 + (x < 0.4 ? x : 0.36 + x/10)", "1", "0")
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

// kinkedEnergyError returns ‖a^½∇(u − u*)‖ for the problem kinked, by midpoints.
func kinkedEnergyError(s *core.Solution) float64 {
	rules := space.SubdivideBox([]int{2000, 100}, make([][]float64, 2)).Gauss(1)
	grid := rules.Grid()
	jet := s.OnGrid(0, grid)
	density := make([]float64, grid.Len())
	for i := range density {
		a := 1.0
		if grid[0][i%len(grid[0])] > 0.4 {
			a = 10
		}
		density[i] = a * (math.Pow(jet[1][i]-1/a, 2) + math.Pow(jet[2][i], 2))
	}
	return math.Sqrt(rules.Dot(density, nil))
}

func TestBudgetTurnsPiecesIntoGaussians(t *testing.T) {
	problem, elements := kinked(t), optimizers.Elements{}
	problem.Probes = []core.Probe{{Name: "A", At: []float64{0.2, 0.5}}}
	result := mustSolve(t, problem, pde.Options{Optimizer: elements, Settings: keys{"sparsifier": "budget", "tol": "3e-3", "effort": "0.2"}})
	r := result.Report
	if !r.Converged || r.RBFs > 30 || r.RBFsBefore == 0 || r.Pieces != nil || math.Abs(r.Probe["A"]-3.2) > min(3e-3, *r.ProbeEstimate["A"]+1e-12) {
		t.Errorf("the report is %+v", r)
	}
	if !(r.Error.U <= r.Estimate.U && r.Estimate.U <= min(3e-3, 3*r.Error.U)) || r.Error.Grad > 1.1*r.Estimate.Grad {
		t.Errorf("the errors are %+v and their estimates %+v", r.Error, r.Estimate)
	}
	if energy := kinkedEnergyError(result.Solution); !(energy <= r.Bound.Absolute && r.Bound.Absolute < 10*energy) {
		t.Errorf("the energy error is %g and its bound %g", energy, r.Bound.Absolute)
	}
	if version := modelVersion(t, result); version != 1 {
		t.Errorf("the model is of version %d", version)
	}
	if flux := result.Solution.At(1, core.Points{{0.4}, {0.7}})[0][0]; math.Abs(flux-1) > 1e-3 {
		t.Errorf("the flux is %v", flux)
	}
}

func TestBudgetWithLittleMemoryLeavesALatticeOrThePieces(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	problem, elements := kinked(t), optimizers.Elements{}
	r := mustSolve(t, problem, pde.Options{Optimizer: elements, Memory: 1e7, Settings: keys{"sparsifier": "budget"}}).Report
	if !r.Converged || r.Error.U < 3e-4 || r.Estimate.U > 1e-3 || math.Abs(r.Error.U/r.Estimate.U-1) > 0.1 {
		t.Errorf("a lattice of %d RBFs has the errors %+v and the estimates %+v", r.RBFs, r.Error, r.Estimate)
	}
	r = mustSolve(t, problem, pde.Options{Optimizer: elements, Memory: 1e7, Settings: keys{"sparsifier": "budget", "tol": "1e-7"}}).Report
	if r.Pieces == nil || r.RBFsBefore != 0 || !strings.Contains(r.Shortfall, "left the model on pieces") {
		t.Errorf("a kink at a tolerance that Gaussians cannot meet gives %+v", r)
	}
}

func TestTrainingStartsFromPieces(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a second or more")
	}
	problem, _ := onPieces(t, make([][]float64, 1), "1", "25*sin(5*x)", "sin(5*x)")
	dir := t.TempDir()
	mustSucceed(t, mustSolve(t, problem, pde.Options{Settings: keys{"method": "elements", "tol": "1e-8"}}).Save(dir))
	for _, settings := range []keys{{"method": "lsq", "start": dir}, {"method": "adam", "epochs": "2", "start": dir}} {
		if r := mustSolve(t, problem, pde.Options{Settings: settings}).Report; r.Error.U > 1e-4 {
			t.Errorf("%s ends with the errors %+v", settings["method"], r.Error)
		}
	}
}
