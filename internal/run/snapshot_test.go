package run

import (
	"slices"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/internal/problemfile"
)

func TestSnapshotKeepsCellsExactly(t *testing.T) {
	box := core.UnitBox(2)
	values := []float64{1, 2, 3, 4}
	field, err := fields.NewGridded(box, []int{2, 2}, values)
	mustSucceed(t, err)
	saved, err := snapshotOf(&problemfile.Problem{Problem: core.Problem{Domain: box, Equation: map[string]core.Coefficient{"a": {field}}}})
	mustSucceed(t, err)
	a, err := SavedCoefficient(saved, box)
	mustSucceed(t, err)
	got, err := core.Sample(a[0], core.Points{{0, 0.5001, 0.4999, 1}, {0, 0.4999, 0.5001, 1}})
	if err != nil || saved.Sampled || !slices.Equal(got, values) {
		t.Errorf("got %v, sampled: %v; error %v", got, saved.Sampled, err)
	}
}

func mustSucceed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// BenchmarkSnapshot times what a snapshot adds to a solve, short of the disk.
func BenchmarkSnapshot(b *testing.B) {
	problem, err := problemfile.Load("../../examples/ex6.toml")
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		if _, err := snapshotOf(problem); err != nil {
			b.Fatal(err)
		}
	}
}
