package endtoend_test

import (
	"math"
	"strings"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
)

func byElements(t *testing.T, options pde.Options, name string, overrides ...string) *pde.Result {
	t.Helper()
	return solveExample(t, options, name, append(overrides, "solver.method=elements")...)
}

// reopened returns the model of a result as its file holds it.
func reopened(t *testing.T, result *pde.Result) *core.Solution {
	t.Helper()
	dir := t.TempDir()
	mustSucceed(t, result.Save(dir))
	s, err := pde.Open(dir)
	mustSucceed(t, err)
	return s
}

func TestElementsSolveEveryKindOfEquation(t *testing.T) {
	const tol = 1e-7
	for _, c := range []struct {
		name, example string
		overrides     []string
		outflows      map[string]float64
	}{
		{"a full tensor", "tensor", nil, map[string]float64{"xmax": 20, "ymax": 2}},
		{"a floating plate", "insulated", nil, map[string]float64{"xmin": 0, "ymax": 0}},
		{"a reaction", "screened", nil, map[string]float64{"xmin": -0.75 * (1 - math.Exp(-16))}},
		{"ritz", "layers", []string{"solver.formulation=ritz"}, map[string]float64{"xmin": 0.5 / (0.37 + 0.63e-3)}},
		{"cells", "plaid", []string{"exact.u=1 - (min(x, 1) + min(max(x - 1, 0), 1)/4 + min(max(x - 2, 0), 1)/2 + " +
			"min(max(x - 3, 0), 1)/8 + min(max(x - 4, 0), 1)*2 + max(x - 5, 0)/2)/4.375"}, map[string]float64{"xmax": 18 / 4.375}},
		{"3D", "layers", []string{"domain.z=[0,2]"}, map[string]float64{"xmin": 1 / (0.37 + 0.63e-3)}},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := byElements(t, pde.Options{Settings: keys{"tol": "1e-7"}}, c.example, c.overrides...).Report
			if !r.Converged || r.Degree == 0 || !(r.Error.U <= tol) || r.Bound == nil || *r.Bound.Energy > 1e3*tol {
				t.Errorf("the errors are %+v and the bound %+v; %s", r.Error, r.Bound, r.Shortfall)
			}
			for face, want := range c.outflows {
				if got, ok := r.Outflow[face]; !ok || !(math.Abs(got-want) <= tol*max(1, math.Abs(want))) {
					t.Errorf("the outflow at %s is %v, not %v", face, got, want)
				}
			}
		})
	}
}

func TestElementsStartFromPiecesAndFromGaussians(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a second or more")
	}
	const tol = 1e-6
	for _, method := range []string{"elements", "lattice"} {
		start := reopened(t, solveExample(t, pde.Options{}, "tensor", "solver.method="+method))
		r := byElements(t, pde.Options{Start: start, Settings: keys{"tol": "1e-6"}}, "tensor").Report
		if !r.Converged || !(r.Error.U <= tol) {
			t.Errorf("from a model by %s the errors are %+v; %s", method, r.Error, r.Shortfall)
		}
	}
	// A start changes only the first guess, however wrong it is.
	start := byElements(t, pde.Options{}, "layers", "k=1e-3").Solution
	if r := byElements(t, pde.Options{Start: start}, "layers").Report; !r.Converged || !(r.Error.U <= tol) {
		t.Errorf("from another problem's model the errors are %+v; %s", r.Error, r.Shortfall)
	}
	_, err := pde.Solve(t.Context(), loadExample(t, "tensor", "solver.method=elements"), pde.Options{Start: start})
	wantInputError(t, err, "the model has y in [0, 0.5]")
}

func TestElementsRefuseToBePruned(t *testing.T) {
	_, err := pde.Solve(t.Context(), loadExample(t, "wall", "solver.method=elements", "solver.sparsifier=l1"), pde.Options{})
	wantInputError(t, err, "elements does not allow that; use --sparsifier")
}

func TestElementsOutOfTimeOrMemoryLeaveAModel(t *testing.T) {
	for cause, options := range map[string]pde.Options{
		"time":   {Settings: keys{"max_time": "1ns"}},
		"memory": {Memory: 8e6},
	} {
		result := byElements(t, options, "chequerboard", "solver.tol=1e-9")
		r := result.Report
		if r.Converged || !strings.Contains(r.Shortfall, cause) || r.Bound == nil {
			t.Errorf("out of %s: the shortfall is %q and the bound %v", cause, r.Shortfall, r.Bound)
		}
		// By symmetry u is ½ at the centre, on any grid.
		if centre := reopened(t, result).At(0, core.Points{{0}, {0}})[0][0]; !(math.Abs(centre-0.5) < 1e-3) {
			t.Errorf("out of %s: u is %v at the centre", cause, centre)
		}
	}
}
