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
	var references pde.ReferenceCache
	for _, method := range []string{"lattice", "elements"} {
		settings := map[string]string{"method": method, "tol": "1e-4"}
		result, err := pde.Solve(t.Context(), problem, pde.Options{Settings: settings, Check: true, References: &references})
		if err != nil {
			t.Fatal(err)
		}
		if r := result.Report; !r.Converged || !(r.Error.U < 1e-4) {
			t.Errorf("%s: converged is %v, and the error against the reference solver %g", method, r.Converged, r.Error.U)
		}
	}
}
