package compare_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/pde/pde/internal/problemfile"
	"github.com/pde/pde/internal/run/compare"
)

// rod is far from unit size, and has u = 300 + 50·sin(x/10).
const rod = `
[domain]
x = [10, 30]
[equation]
a = "x"
c = 0.01
f = "-5*cos(x/10) + x*sin(x/10)/2 + 3 + sin(x/10)/2"
[boundary]
xmin = { dirichlet = "300 + 50*sin(1)" }
xmax = { robin = { alpha = 2, value = "150*cos(3) + 600 + 100*sin(3)" } }
[exact]
u = "300 + 50*sin(x/10)"
`

func load(t *testing.T, overrides ...string) *problemfile.Problem {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rod.toml")
	if err := os.WriteFile(path, []byte(rod), 0o600); err != nil {
		t.Fatal(err)
	}
	problem, err := problemfile.Load(path, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return problem
}

func TestBothLossesLeadToTheExactSolution(t *testing.T) {
	table, err := compare.Run(t.Context(), load(t, "solver.epochs=240"), compare.Options{Methods: []string{"dgm", "drm"}, Observe: func(string, float64) {}})
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range table.Rows {
		if len(row.Scores) < 2 || !(row.Scores[len(row.Scores)-1].U <= 5e-2) {
			t.Errorf("%+v", row)
		}
	}
}

func TestAnInterruptionKeepsTheRowsSoFar(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	table, err := compare.Run(ctx, load(t), compare.Options{Methods: []string{"elements", "pinn", "drm"}, Observe: func(stage string, done float64) {
		if stage == "pinn" && done > 0 {
			stop()
		}
	}})
	if !errors.Is(err, context.Canceled) || len(table.Rows) != 2 || table.Rows[0].Scores == nil || table.Rows[1].Note != "interrupted" {
		t.Errorf("%v, with %+v", err, table)
	}
}
