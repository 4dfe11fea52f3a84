package run

import (
	"testing"

	"github.com/pde/pde/internal/problemfile"
	"github.com/pde/pde/reference"
)

const rodFile = "[domain]\nx = [0, 1]\n[equation]\na = 2\nf = 1\n[boundary]\nall = { dirichlet = 0 }"

func TestReferenceCacheSolvesEachProblemOnce(t *testing.T) {
	var cache ReferenceCache
	seen := map[*reference.Solution]bool{}
	for _, override := range []string{"solver.seed=1", "equation.a=3", "solver.seed=2"} {
		problem, err := problemfile.Parse("rod.toml", rodFile, []string{override})
		mustSucceed(t, err)
		result, err := Solve(t.Context(), problem, Options{Check: true, References: &cache})
		if err != nil || result.Reference.Errors.U > 1e-3 {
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
