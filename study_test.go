package pde

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/reference"
)

func loadRod(t *testing.T, overrides ...string) *Problem {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rod.toml")
	mustSucceed(t, os.WriteFile(path, []byte("[domain]\nx = [0, 1]\n[equation]\na = 2\nf = 1\n[boundary]\nall = { dirichlet = 0 }"), 0o600))
	p, err := Load(path, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestReferenceCacheSolvesEachProblemOnce(t *testing.T) {
	var cache ReferenceCache
	seen := map[*reference.Solution]bool{}
	for _, override := range []string{"solver.seed=1", "equation.a=3", "solver.seed=2"} {
		result, err := Solve(t.Context(), loadRod(t, override), Options{Check: true, References: &cache})
		if err != nil || result.Report.Error.U > 1e-3 {
			t.Fatalf("%s: %+v, %v", override, result, err)
		}
		for _, truth := range cache.solutions {
			seen[truth] = true
		}
	}
	if len(seen) != 2 {
		t.Errorf("%d references for 2 problems", len(seen))
	}
}

func TestIdentifyFollowsWhatDecidesTheReport(t *testing.T) {
	identify := func(override string, options Options) string {
		id, err := Identify(loadRod(t, override), options)
		if err != nil {
			t.Fatal(err)
		}
		return id
	}
	base := identify("equation.a=2", Options{})
	if base != identify("solver.method=lattice", Options{Dir: "elsewhere", Observe: func(core.Record) {}}) {
		t.Error("the same run has two names")
	}
	if base == identify("equation.a=2", Options{Check: true}) {
		t.Error("Check went unnoticed")
	}
	for _, override := range []string{"equation.a=3", "exact.u=x", "solver.seed=1", "solver.threads=2", "solver.max_time=1", "solver.tol=0.1"} {
		if base == identify(override, Options{}) {
			t.Errorf("%s went unnoticed", override)
		}
	}
}
