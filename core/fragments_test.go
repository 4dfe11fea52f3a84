package core_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/partition"
)

// notched has two pieces along each axis. The first is cut in two along a diagonal, and the last is void.
func notched(dim int) core.Network {
	level := partition.Level{Degree: 1, Values: []float64{-1, 0.5, 0.3, 1.8, -0.9, 0.6, 0.4, 1.9}[:1<<dim]}
	n := core.Network{Offset: 3, Partition: &core.Partition{First: []int32{0}, Cuts: map[int]*partition.Cut{
		0: {Levels: []partition.Level{level}, Signs: []uint32{0, 1}, Fragment: []int32{0, 1}},
	}}}
	for piece := range int32(1 << dim) {
		n.Partition.First = append(n.Partition.First, min(piece+2, 1<<dim))
	}
	for range dim {
		n.Partition.Edges = append(n.Partition.Edges, []float64{0, 0.5, 1})
		n.Pieces = append(n.Pieces, core.Pieces{Edges: []float64{0, 0.5, 1}, Degree: 3, Broken: true})
	}
	for i := range n.Partition.Fragments() << (2 * dim) {
		n.Weights = append(n.Weights, math.Sin(float64(i*i)))
	}
	return n
}

func TestFragmentsOnGrids(t *testing.T) {
	for dim := 1; dim <= core.MaxDim; dim++ {
		n, grid := notched(dim), slices.Repeat(core.Grid{{0, 0.1, 0.3, 0.45, 0.5, 0.8, 1}}, dim)
		if err := n.Clone().Validate(); err != nil {
			t.Fatal(err)
		}
		points := grid.Points(0, grid.Len())
		got, want := n.OnGrid(nil, grid), n.At(nil, points)
		inside := (&core.Solution{Domain: core.UnitBox(dim), Shape: n.Partition}).Contains(points)
		for i := range inside {
			if inside[i] != (slices.Min(points.Point(i)) <= 0.5) {
				t.Errorf("at %v, inside is %t", points.Point(i), inside[i])
			}
			for d := range want {
				if math.IsNaN(got[d][i]) == inside[i] || math.IsNaN(want[d][i]) == inside[i] || math.Abs(got[d][i]-want[d][i]) > 1e-12 {
					t.Fatalf("at %v, entry %d is %g on the grid and %g alone", points.Point(i), d, got[d][i], want[d][i])
				}
			}
		}
	}
}

func TestFragmentsMustFitTheirPartition(t *testing.T) {
	for want, damage := range map[string]func(n *core.Network){
		"along y, the pieces must": func(n *core.Network) { n.Pieces[1].Degree = 2 },
		"along x, the pieces must": func(n *core.Network) { n.Pieces[0].Edges[1] = 0.4 },
		"has 2 axes":               func(n *core.Network) { n.Pieces = n.Pieces[:1] },
		"pieces take":              func(n *core.Network) { n.Pieces = nil },
		"do not fit":               func(n *core.Network) { n.Weights = n.Weights[1:] },
		"in the partition":         func(n *core.Network) { n.Partition.First = nil },
	} {
		n := notched(2)
		damage(&n)
		if err := n.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
