package endtoend_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
)

func loadRod(t *testing.T, overrides ...string) *pde.Problem {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rod.toml")
	mustSucceed(t, os.WriteFile(path, []byte("[domain]\nx = [0, 1]\n[equation]\na = 2\nf = 1\n[boundary]\nall = { dirichlet = 0 }"), 0o600))
	p, err := pde.Load(path, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestIdentifyFollowsWhatDecidesTheReport(t *testing.T) {
	identify := func(override string, options pde.Options) string {
		id, err := pde.Identify(loadRod(t, override), options)
		if err != nil {
			t.Fatal(err)
		}
		return id
	}
	base := identify("equation.a=2", pde.Options{})
	if base != identify("solver.method=lattice", pde.Options{Dir: "elsewhere", Observe: func(core.Record) {}}) {
		t.Error("the same run has two names")
	}
	if base == identify("equation.a=2", pde.Options{Check: true}) {
		t.Error("Check went unnoticed")
	}
	for _, override := range []string{"equation.a=3", "exact.u=x", "solver.seed=1", "solver.threads=2", "solver.max_time=1", "solver.tol=0.1"} {
		if base == identify(override, pde.Options{}) {
			t.Errorf("%s went unnoticed", override)
		}
	}
}

// The cache knows a problem by its fingerprint, so a change that keeps the fingerprint shows whether it was used.
func TestSolveUsesTheReferenceCache(t *testing.T) {
	problem, options := loadRod(t), pde.Options{Check: true, References: new(pde.ReferenceCache)}
	first := mustSolve(t, problem, options).Report.Error.U
	problem.Equation["f"] = core.Coefficient{core.Constant(2)}
	second := mustSolve(t, problem, options).Report.Error.U
	if first > 1e-3 || second < 0.5 {
		t.Errorf("the errors are %g and %g; the second solve must be compared with the first reference", first, second)
	}
}
