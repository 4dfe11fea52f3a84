package cells_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/internal/cells"
	_ "github.com/pde/pde/internal/support/seeded"
)

// However the values are held, the field has them at its cells' centres, and an edge wherever two neighbours differ.
func TestAFieldHasItsValuesAndJumps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := rapid.SliceOfN(rapid.IntRange(1, 4), 3, 3).Draw(t, "shape")
		strides, count := []int{1, shape[0], shape[0] * shape[1]}, shape[0]*shape[1]*shape[2]
		labelled := &cells.Labelled{Labels: make([]byte, count), Table: []float64{math.NaN(), -2, 0.5}}
		for _, cell := range rapid.SliceOfN(rapid.IntRange(0, count-1), 0, 5).Draw(t, "changed") {
			labelled.Labels[cell] = byte(1 + cell%2)
		}
		want, narrow := make([]float64, count), make(cells.Numbers[float32], count)
		for i, label := range labelled.Labels {
			want[i], narrow[i] = labelled.Table[label], float32(labelled.Table[label])
		}
		box, centres, jumps := core.UnitBox(3), make(core.Grid, 3), make(core.Grid, 3)
		for k, n := range shape {
			box.Max[k] = float64(12 * n) // so that the edges are exact
			for i := range n {
				centres[k] = append(centres[k], float64(12*i+6))
			}
			for cell, label := range labelled.Labels {
				if i := cell / strides[k] % n; i > 0 && label != labelled.Labels[cell-strides[k]] {
					jumps[k] = append(jumps[k], float64(12*i))
				}
			}
			slices.Sort(jumps[k])
			jumps[k] = slices.Compact(jumps[k])
		}
		for _, values := range []cells.Values{labelled, narrow} {
			f, err := cells.NewField(box, shape, values)
			if err != nil {
				t.Fatal(err)
			}
			got := make([]float64, count)
			if err := f.OnGrid(centres, got); err != nil || !slices.EqualFunc(got, want, func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }) {
				t.Errorf("%T gives %v, %v; want %v", values, got, err, want)
			}
			for k := range shape {
				if !slices.Equal(f.Edges(k), jumps[k]) {
					t.Errorf("%T jumps at %v along axis %d, want %v", values, f.Edges(k), k, jumps[k])
				}
			}
		}
	})
}

func TestExtremesLeaveOutNaN(t *testing.T) {
	f, err := cells.NewField(core.UnitBox(1), []int{4}, cells.Numbers[float64]{math.NaN(), 7, 3, 5})
	if err != nil {
		t.Fatal(err)
	}
	if least, greatest := f.Extremes(); least != 3 || greatest != 7 {
		t.Errorf("got %g and %g", least, greatest)
	}
}

func TestTheGridOfCellsHasEveryEdgeOfEachField(t *testing.T) {
	halves, _ := fields.NewGridded(core.UnitBox(1), []int{2}, make([]float64, 2))
	sixths, _ := fields.NewGridded(core.UnitBox(1), []int{6}, make([]float64, 6))
	quarters, _ := fields.NewGridded(core.UnitBox(1), []int{4}, make([]float64, 4))
	edges, constant := core.CellGrid(halves, core.Constant(1), sixths, quarters)
	if want := []float64{0, 1. / 6, 0.25, 1. / 3, 0.5, 2. / 3, 0.75, 5. / 6, 1}; !constant || !slices.Equal(edges[0], want) {
		t.Errorf("got %v, %v", edges, constant)
	}
}
