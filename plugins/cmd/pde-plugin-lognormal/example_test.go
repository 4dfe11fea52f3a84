package main

import (
	"os/exec"
	"testing"

	"github.com/pde/pde"
)

func TestExampleThroughARealProcess(t *testing.T) {
	dir := t.TempDir()
	if output, err := exec.Command("go", "build", "-o", dir, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	t.Setenv("PDE_PLUGIN_PATH", dir)
	problem, err := pde.Load("../../../examples/lognormal.toml")
	if err != nil {
		t.Fatal(err)
	}
	defer problem.Close()
	result, err := pde.Solve(t.Context(), problem, pde.Options{Settings: map[string]string{"tol": "1e-4"}, Check: true})
	if err != nil {
		t.Fatal(err)
	}
	if r := result.Report; !r.Converged || !(r.Error.U < 1e-4) {
		t.Errorf("converged is %v, and the error against the reference solver %g", r.Converged, r.Error.U)
	}
}
