package endtoend_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
)

const snapshotProblem = `
[parameters]
k = 3
[domain]
x = [1, 3]
y = [0, 1]
[equation]
a = ["k + sin(pi*y)", "2 + x"]
[boundary]
all = { dirichlet = "x" }
[exact]
u = "x"
`

func TestSnapshotOutlivesTheProblem(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	for name, c := range map[string]struct {
		overrides []string
		entry     core.Field // replaces a_xx
		mean      float64
		sampled   bool
	}{
		"file":      {mean: 3},
		"parameter": {overrides: []string{"k=5"}, mean: 5},
		"function":  {entry: core.Func(func(x []float64) float64 { return 7 + math.Sin(math.Pi*x[1]) }), mean: 7, sampled: true},
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, "plate.toml")
		mustSucceed(t, os.WriteFile(path, []byte(snapshotProblem), 0o600))
		problem, err := pde.Load(path, c.overrides...)
		mustSucceed(t, err)
		if c.entry != nil {
			problem.Equation["a"][0] = c.entry
		}
		result, err := pde.Solve(t.Context(), problem, pde.Options{Settings: map[string]string{"method": "lattice"}})
		mustSucceed(t, err)
		mustSucceed(t, result.Save(dir))
		mustSucceed(t, os.Remove(path))
		model, err := pde.Open(dir)
		mustSucceed(t, err)
		s, err := pde.OpenSnapshot(dir, model)
		mustSucceed(t, err)

		got, err := core.Sample(s.A[0], core.Points{{2.3}, {0.2}})
		mustSucceed(t, err)
		tolerance := map[bool]float64{false: 1e-14, true: math.Pi / 1024}[c.sampled]
		want := c.mean + math.Sin(0.2*math.Pi)
		if s.Sampled != c.sampled || len(s.A) != 2 || math.Abs(got[0]-want) > tolerance {
			t.Errorf("%s: a_xx is %v, want %v; sampled: %v", name, got[0], want, s.Sampled)
		}
		x := s.ReferenceGrid.Points(0, s.ReferenceGrid.Len())[0]
		if s.Reference != "exact" || !slices.Equal(s.ReferenceValues, x) {
			t.Errorf("%s: the reference %q is not u = x", name, s.Reference)
		}
		model.Networks[0].Weights[0]++
		if _, err := pde.OpenSnapshot(dir, model); err == nil {
			t.Errorf("%s: the snapshot serves another model", name)
		}
	}
}

func mustSucceed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
