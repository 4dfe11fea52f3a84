package endtoend_test

import (
	"strings"
	"testing"

	"github.com/pde/pde"
)

// BenchmarkSolve runs the headline solves, for profiling.
func BenchmarkSolve(b *testing.B) {
	for _, run := range []string{
		"ex1 eps=1e-4 solver.tol=1e-6",
		"ex4 eps=0.01 solver.tol=1e-5 solver.method=lattice",
		"thermal_bridge solver.tol=1e-4",
		"ex6 eps=0.01 solver.tol=1e-4",
		"ex6 eps=0.01 solver.tol=1e-6",
		"ex7 solver.tol=1e-4",
		"ex8 eps=0.05 solver.tol=1e-4",
		"ex6 eps=0.1 solver.method=adam",
	} {
		b.Run(run, func(b *testing.B) {
			words := strings.Fields(run)
			problem, err := pde.Load("../../examples/"+words[0]+".toml", words[1:]...)
			if err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				if _, err := pde.Solve(b.Context(), problem, pde.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
