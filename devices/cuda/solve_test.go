//go:build cuda

package cuda_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde"
	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cuda"
)

func solve(ctx context.Context, t *testing.T, example string, options pde.Options, overrides ...string) (*pde.Result, error) {
	problem, err := pde.Load("../../examples/"+example+".toml", overrides...)
	must(t, err)
	defer problem.Close()
	return pde.Solve(ctx, problem, options)
}

var shortTraining = []string{"eps=0.5", "solver.method=adam", "solver.epochs=6", "solver.rbfs=60", "solver.samples=1000", "solver.batch=250"}

func sampleU(result *pde.Result) []float64 {
	u := result.Solution.Networks[0]
	grid := unitGrid(u.Dim(), 11)
	return u.At(basis.Gaussian{}, grid.Points(0, grid.Len()))[0]
}

func TestSolvesAgreeWithTheCPU(t *testing.T) {
	for _, c := range []struct {
		name, example string
		overrides     []string
		tolerance     float64
	}{
		{"adam", "ex5", shortTraining, 1e-3},
		{"lattice in 1D", "ex1", []string{"eps=0.1"}, 1e-8},
		{"lattice in 2D", "ex5", []string{"eps=0.5"}, 1e-8},
		{"lattice in 3D", "ex8", []string{"eps=1", "solver.tol=1e-2"}, 1e-8},
		{"elements in 1D", "ex4", nil, 1e-8},
		{"elements in 2D", "cooled_plate", []string{"solver.tol=1e-2"}, 1e-8},
		{"elements in 3D", "layers", []string{"domain.z=[0,1]"}, 1e-8},
	} {
		t.Run(c.name, func(t *testing.T) {
			watch(t)
			want, err := solve(t.Context(), t, c.example, pde.Options{}, c.overrides...)
			must(t, err)
			traffic.launches = 0
			got, err := solve(t.Context(), t, c.example, pde.Options{Settings: map[string]string{"device": "cuda"}}, c.overrides...)
			must(t, err)
			if got.Report.RBFs != want.Report.RBFs || traffic.launches == 0 || !got.Report.Converged {
				t.Fatalf("%d RBFs, not %d, after %d launches; %s", got.Report.RBFs, want.Report.RBFs, traffic.launches, got.Report.Shortfall)
			}
			a, b := sampleU(got), sampleU(want)
			off := floats.Distance(a, b, math.Inf(1)) / (floats.Max(b) - floats.Min(b))
			if t.Logf("u differs by %.1e after %d launches", off, traffic.launches); !(off < c.tolerance) {
				t.Fail()
			}
		})
	}
}

func TestCancelledRunIsFreedAndResumes(t *testing.T) {
	watch(t)
	want, err := solve(t.Context(), t, "ex5", pde.Options{Device: cuda.Device{}}, shortTraining...)
	must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options := pde.Options{Device: cuda.Device{}, Dir: t.TempDir(), Observe: func(core.Record) { cancel() }}
	if _, err := solve(ctx, t, "ex5", options, shortTraining...); !errors.Is(err, pde.ErrCheckpointed) {
		t.Fatalf("got %v from a cancelled run", err)
	}
	options.Resume = true
	got, err := solve(t.Context(), t, "ex5", options, shortTraining...)
	must(t, err)
	if !reflect.DeepEqual(got.Solution.Networks, want.Solution.Networks) {
		t.Error("the resumed run ends with another model")
	}
}

func wantInputError(t *testing.T, err error, words string) {
	t.Helper()
	if _, ok := errors.AsType[*core.InputError](err); !ok || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an input error with %q", err, words)
	}
}

// unknown hides a basis's kernel.
type unknown struct{ core.Basis }

func (unknown) Name() string { return "wendland" }

func TestRefusals(t *testing.T) {
	watch(t)
	_, err := cuda.Device{GPU: 999}.Open(1)
	wantInputError(t, err, "there is no GPU 999")
	_, err = solve(t.Context(), t, "ex5", pde.Options{Device: cuda.Device{}, Basis: unknown{basis.Gaussian{}}}, shortTraining...)
	wantInputError(t, err, `no kernel for the basis "wendland"`)
}
