package endtoend_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/optimizers"
	"github.com/pde/pde/reference"
)

// onUnitBox loads a problem with u = 0 on the faces but xmin, which may have another condition.
func onUnitBox(t *testing.T, dim int, a, f, xmin string) *pde.Problem {
	t.Helper()
	path := filepath.Join(t.TempDir(), "problem.toml")
	domain := [...]string{1: "x = [0, 1]", 2: "x = [0, 1]\ny = [0, 1]"}[dim]
	text := fmt.Sprintf("[domain]\n%s\n[equation]\na = %q\nf = %q\n[boundary]\nall = { dirichlet = 0 }\n%s\n", domain, a, f, xmin)
	mustSucceed(t, os.WriteFile(path, []byte(text), 0o600))
	problem, err := pde.Load(path)
	mustSucceed(t, err)
	t.Cleanup(func() { problem.Close() })
	return problem
}

const tinyWell = "hypot(x - 0.3137, y - 0.4219) < 1e-6 ? 1e11 : 1"

func TestAFeatureThatIsLeftOutIsNamed(t *testing.T) {
	few := keys{"method": "lsq", "rbfs": "20", "flux_rbfs": "20"}
	for name, c := range map[string]struct {
		problem  *pde.Problem
		settings keys
		want     string
	}{
		"well":  {onUnitBox(t, 2, "1", tinyWell, ""), nil, "equation.f has a layer or inclusion about"},
		"peak":  {onUnitBox(t, 1, "1", "1 + 1e9*exp(-((x - 0.3137)/1e-9)^2)", ""), nil, "equation.f has a peak or front"},
		"patch": {onUnitBox(t, 2, "1", "1", `xmin = { dirichlet = "abs(y - 0.4) < 1e-8 ? 1e7 : 0" }`), nil, "boundary.xmin"},
		"adam":  {onUnitBox(t, 1, "abs(x - 0.3137) < 1e-9 ? 1e-9 : 1", "1", ""), brief(nil), "wide at x = 0.3137, which the method adam"},
		"lsq":   {onUnitBox(t, 1, "1", "abs(x - 0.3137) < 1e-9 ? 1e9 : 1", ""), few, "which the method lsq"},
	} {
		r := mustSolve(t, c.problem, pde.Options{Settings: c.settings}).Report
		if r.Converged || !strings.Contains(r.Shortfall, c.want) || !strings.Contains(r.Shortfall, "--method elements") {
			t.Errorf("%s: the shortfall is %q", name, r.Shortfall)
		}
		if r.Estimate != nil && r.Estimate.U < 0.1 {
			t.Errorf("%s: the estimate is %g", name, r.Estimate.U)
		}
	}
}

func TestTheLatticeResolvesWhatItCan(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a second or more")
	}
	const tolerance = 1e-2
	for _, c := range [][2]string{
		{"abs(x - 0.3137) < 1e-9 ? 1e-8 : 1", "1"},
		{"2 + tanh((x - 0.3137)/1e-9)", "1"},
		{"1 + exp(-((x - 0.3137)/1e-9)^2)", "1"},
		{"1", "abs(x - 0.3137) < 1e-9 ? 1e9 : 1"},
	} {
		r := mustSolve(t, onUnitBox(t, 1, c[0], c[1], ""), pde.Options{Check: true, Settings: keys{"tol": fmt.Sprint(tolerance)}}).Report
		if !r.Converged || r.Error.U > tolerance {
			t.Errorf("a = %s, f = %s: the error is %g, and the shortfall %q", c[0], c[1], r.Error.U, r.Shortfall)
		}
	}
}

// confident is the lattice, but claims to resolve every feature.
type confident struct{ optimizers.Lattice }

type confidentSearch struct{ core.Search }

func (c *confident) Start(ctx context.Context, run *core.Run) (core.Search, error) {
	search, err := c.Lattice.Start(ctx, run)
	return confidentSearch{search}, err
}

func (confidentSearch) Resolves(core.Feature) bool { return true }

func TestTheReferenceAdmitsWhatASearchResolves(t *testing.T) {
	options := pde.Options{Optimizer: &confident{}, Check: true, Memory: 2e7}
	r := mustSolve(t, onUnitBox(t, 2, "1", tinyWell, ""), options).Report
	if !strings.Contains(r.Shortfall, "which the reference solver does not resolve") || r.Reference.Uncertainty.U < 0.1 {
		t.Errorf("the shortfall is %q, and the uncertainty %v", r.Shortfall, r.Reference.Uncertainty)
	}
}

func TestTheReferenceResolvesANarrowPeakOnALine(t *testing.T) {
	problem := onUnitBox(t, 1, "1", "1e8*exp(-((x - 0.25)/1e-8)^2)/sqrt(pi)", "")
	s, err := reference.Solve(t.Context(), &problem.Problem, reference.Options{})
	mustSucceed(t, err)
	if math.Abs(s.Outflow[core.XMin]-0.75) > 1e-7 || len(s.Unresolved) > 0 {
		t.Errorf("the outflows are %v, with %v unresolved", s.Outflow, s.Unresolved)
	}
}

func TestTheReportSaysWhatWasOnlySampled(t *testing.T) {
	problem := onUnitBox(t, 2, "1 + x", "1", "")
	problem.Equation["f"] = core.Coefficient{core.Func(func(x []float64) float64 { return x[0] })}
	if sampled := mustSolve(t, problem, pde.Options{}).Report.Sampled; len(sampled) != 1 || sampled["equation.f"] != 1.0/511 {
		t.Errorf("sampled are %v", sampled)
	}
}

func TestBudgetDoesNotExcuseAFeatureThatIsLeftOut(t *testing.T) {
	// The source's share of f is above a quarter of the tolerance, and below all of it.
	problem := onUnitBox(t, 1, "1", "1 + 4e6*exp(-((x - 0.3137)/1e-9)^2)", "")
	r := mustSolve(t, problem, pde.Options{Settings: keys{"method": "lattice", "sparsifier": "budget", "tol": "0.03"}}).Report
	if r.Converged || !strings.Contains(r.Shortfall, "equation.f has a peak or front") {
		t.Errorf("the shortfall is %q, with the estimate %v", r.Shortfall, r.Estimate)
	}
}
