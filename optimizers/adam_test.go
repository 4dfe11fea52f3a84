package optimizers_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cpu"
	"github.com/pde/pde/formulations"
	"github.com/pde/pde/optimizers"
	"github.com/pde/pde/sparsifiers"
)

// trial is a job with its exact solution.
type trial struct {
	core.Job
	exact core.Func
}

// cosines has u = shift + Π cos(πx_k/length) and a constant a, with Dirichlet data.
func cosines(dim int, length, a, shift float64) trial {
	wave := func(x []float64) float64 {
		u := 1.0
		for _, x := range x {
			u *= math.Cos(math.Pi * x / length)
		}
		return u
	}
	exact := core.Func(func(x []float64) float64 { return shift + wave(x) })
	source := core.Func(func(x []float64) float64 { return a * float64(dim) * math.Pi * math.Pi / length / length * wave(x) })
	return trial{exact: exact, Job: core.Job{
		Problem: &core.Problem{
			Domain:   core.Box{Min: make([]float64, dim), Max: slices.Repeat([]float64{length}, dim)},
			Equation: map[string]core.Coefficient{"a": {core.Constant(a)}, "f": {source}},
			Boundary: slices.Repeat([]core.Condition{{Kind: core.Dirichlet, Value: exact}}, 2*dim),
		},
		Basis: basis.Gaussian{}, Formulation: uncertified{&formulations.Mixed{}}, Sparsifier: sparsifiers.None{}, Device: cpu.Device{}, Threads: 1,
	}}
}

// uncertified spares the tests the cost of the error bound.
type uncertified struct{ core.Formulation }

func (u uncertified) Bind(ctx context.Context, run *core.Run) (core.System, error) {
	system, err := u.Formulation.Bind(ctx, run)
	floating, _ := system.(core.FloatingSystem)
	return struct{ core.FloatingSystem }{floating}, err
}

func (c trial) drive(t *testing.T, optimizer core.Optimizer) (*core.Outcome, error) {
	t.Helper()
	c.Optimizer = optimizer
	run, err := core.Prepare(t.Context(), c.Job)
	if err != nil {
		t.Fatal(err)
	}
	defer run.Close()
	return core.Drive(t.Context(), run)
}

// solve demands that u's relative error is at most limit.
func (c trial) solve(t *testing.T, optimizer core.Optimizer, limit float64) (*core.Solution, float64) {
	t.Helper()
	outcome, err := c.drive(t, optimizer)
	if err != nil {
		t.Fatal(err)
	}
	domain := c.Problem.Domain
	grid := core.Grid(slices.Repeat([][]float64{floats.Span(make([]float64, 90/domain.Dim()/domain.Dim()), 0, domain.Max[0])}, domain.Dim()))
	want, _ := core.SampleGrid(c.exact, grid)
	e := floats.Distance(outcome.Solution.OnGrid(0, grid)[0], want, 2) / stat.PopStdDev(want, nil) / math.Sqrt(float64(len(want)))
	if !(e <= limit) {
		t.Errorf("%dD, %s, %+v: the error is %.2g, want at most %.2g", domain.Dim(), c.Basis.Name(), optimizer, e, limit)
	}
	return outcome.Solution, e
}

func briefAdam() *optimizers.Adam {
	return &optimizers.Adam{RBFs: 40, FluxRBFs: 40, Epochs: 60, Batch: 128, Samples: 2048}
}

func TestAdamSolvesInAnyUnits(t *testing.T) {
	for i, limit := range []float64{2e-3, 2e-2, 1e-1} {
		cosines(i+1, 1, 1, 0).solve(t, briefAdam(), limit)
		cosines(i+1, 300, 1e-13, 2e7).solve(t, briefAdam(), limit)
	}
}

func TestAdamServesEveryBasisAndSampling(t *testing.T) {
	for sampling, b := range map[string]core.Basis{"stratified": basis.MQ{}, "grid": basis.IMQ{}, "random": basis.Gaussian{}} {
		c, adam := cosines(1, 1, 1, 0), briefAdam()
		c.Basis, adam.Sampling = b, sampling
		c.solve(t, adam, 1e-2)
	}
}

func TestAnInsulatedSolutionHasTheMeanZero(t *testing.T) {
	c := cosines(1, 2, 3, 0)
	c.Problem.Boundary = slices.Repeat([]core.Condition{{Kind: core.Neumann, Value: core.Constant(0)}}, 2)
	c.solve(t, briefAdam(), 1e-2)
	c.solve(t, &optimizers.LeastSquares{}, 1e-4)
}

func TestAdamSurvivesExtremeSettings(t *testing.T) {
	for _, adam := range []optimizers.Adam{
		{Epochs: 1}, {Epochs: 3, RBFs: 1, FluxRBFs: 1}, {Epochs: 3, Batch: 1}, {Epochs: 3, Samples: 1}, {Epochs: 9, Samples: 100, Refit: "end"},
	} {
		c := cosines(1, 1, 1, 0)
		c.Sparsifier = &sparsifiers.L1{Shrinkage: "subgradient", Tol2: 1e9}
		outcome, err := c.drive(t, &adam)
		if err != nil || adam.Epochs > 1 && outcome.Solution.Networks[0].Len() != 0 {
			t.Errorf("%+v: error %v, or RBFs were left", adam, err)
		}
	}
}

func TestAdamSaysWhenItCannot(t *testing.T) {
	c := cosines(1, 1, 1, 0)
	c.Problem.Equation["f"] = core.Coefficient{core.Constant(1)}
	c.Problem.Boundary = slices.Repeat([]core.Condition{{Kind: core.Dirichlet, Value: core.Constant(0)}}, 2)
	for _, rate := range []float64{30, 1e30} {
		if _, err := c.drive(t, &optimizers.Adam{Rate: rate, Epochs: 40}); err == nil || !strings.Contains(err.Error(), "diverged") {
			t.Errorf("the rate %g gave %v", rate, err)
		}
	}
	c.Memory = 1e8 // enough to train, but not to refit
	c.Observe = func(core.Record) { t.Error("training began") }
	for _, optimizer := range []core.Optimizer{&optimizers.Adam{RBFs: 1e9}, &optimizers.Adam{RBFs: 3000, Refit: "end"}, &optimizers.LeastSquares{RBFs: 3000}} {
		if _, err := c.drive(t, optimizer); err == nil || !strings.Contains(err.Error(), "would need about") {
			t.Errorf("%+v gave %v", optimizer, err)
		}
	}
}

func TestAdamImprovesAModel(t *testing.T) {
	c := cosines(1, 1, 1, 0)
	start, before := c.solve(t, &optimizers.Adam{RBFs: 30, FluxRBFs: 30, Epochs: 4}, 1)
	c = cosines(1, 1, 1, 2e7) // the level of u does not matter
	c.Start, c.Sparsifier = start, &sparsifiers.L1{}
	if model, _ := c.solve(t, &optimizers.Adam{Epochs: 40, Refit: "never"}, before/3); model.Networks[0].Len() != 30 {
		t.Errorf("%d of 30 RBFs were left", model.Networks[0].Len())
	}
	c.Sparsifier = &sparsifiers.L1{Keep: 8}
	if model, _ := c.solve(t, &optimizers.Adam{Epochs: 40}, 1e-2); model.Networks[0].Len() != 8 {
		t.Errorf("%d RBFs were left, not 8", model.Networks[0].Len())
	}
}

func TestWarmStartsKeepTheDigitsOfALattice(t *testing.T) {
	c := cosines(1, 1, 1, 0)
	fine := c
	fine.Formulation, fine.Tolerance.U = &formulations.Mixed{}, 1e-7
	c.Start, _ = fine.solve(t, optimizers.Lattice{}, 1e-7)
	c.solve(t, &optimizers.Adam{Epochs: 10}, 1e-7)
	c.solve(t, &optimizers.LeastSquares{}, 1e-7)
}

// Pairs of RBFs that cancel change no value, and would outlast all others if their weights counted as strength.
func TestAdamPrunesAModelWhoseWeightsCancel(t *testing.T) {
	c := cosines(1, 1, 1, 0)
	c.Start, _ = c.solve(t, briefAdam(), 2e-3)
	u := &c.Start.Networks[0]
	for i := range 20 {
		u.Weights = append(u.Weights, 1e8, -1e8)
		u.Centres[0], u.Shapes[0] = append(u.Centres[0], float64(i)/20, float64(i)/20), append(u.Shapes[0], 9, 9)
	}
	c.Sparsifier = &sparsifiers.L1{Keep: 12}
	c.solve(t, &optimizers.Adam{Epochs: 60}, 5e-3)
}
