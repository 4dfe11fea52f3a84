package main

import (
	"math"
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
	problem, err := pde.Load("../../../examples/inclusions.toml")
	if err != nil {
		t.Fatal(err)
	}
	defer problem.Close()
	result, err := pde.Solve(t.Context(), problem, pde.Options{Settings: map[string]string{"tol": "5e-3"}})
	if err != nil {
		t.Fatal(err)
	}
	if got := result.Report.Outflow["xmax"]; math.Abs(got-1.39) > 0.05 {
		t.Errorf("the effective conductivity is %g, and Maxwell's formula gives 1.39", got)
	}
}
