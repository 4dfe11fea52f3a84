package fields

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pde/pde/core"
	_ "github.com/pde/pde/internal/support/seeded"
)

// numberedCells returns the field whose value is the index of the cell.
func numberedCells(box core.Box, shape []int) (*Gridded, error) {
	count := 1
	for _, n := range shape {
		count *= n
	}
	values := make([]float64, count)
	for i := range values {
		values[i] = float64(i)
	}
	return NewGridded(box, shape, values)
}

func TestGriddedChangesExactlyAtItsEdges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := rapid.SliceOfN(rapid.IntRange(1, 9), 1, 3).Draw(t, "shape")
		box := core.UnitBox(len(shape))
		for k := range shape {
			box.Min[k] = rapid.Float64Range(-100, 100).Draw(t, "min")
			box.Max[k] = box.Min[k] + rapid.Float64Range(1e-3, 1e3).Draw(t, "length")
		}
		field, err := numberedCells(box, shape)
		if err != nil {
			t.Fatal(err)
		}
		// Two points a cell: its lower edge, and the last number below its upper edge. The outer ones lie outside.
		grid := make(core.Grid, len(shape))
		for k, n := range shape {
			grid[k] = []float64{box.Min[k] - 1}
			for i, edge := range field.Edges(k) {
				if want := box.Min[k] + box.Length(k)*float64(i+1)/float64(n); math.Abs(edge-want) > 1e-12 {
					t.Fatalf("an edge is at %v, not %v", edge, want)
				}
				grid[k] = append(grid[k], math.Nextafter(edge, math.Inf(-1)), edge)
			}
			grid[k] = append(grid[k], box.Max[k]+1)
		}
		var want []float64
		for i := range grid.Len() {
			cell, stride := 0, 1
			for _, n := range shape {
				cell, stride, i = cell+i%(2*n)/2*stride, stride*n, i/(2*n)
			}
			want = append(want, float64(cell))
		}
		onGrid, _ := core.SampleGrid(field, grid)
		atPoints, _ := core.Sample(field, grid.Points(0, grid.Len()))
		if !slices.Equal(onGrid, want) || !slices.Equal(atPoints, want) {
			t.Fatalf("got %v and %v, want %v", onGrid, atPoints, want)
		}
	})
}

func TestExpressionsForwardEdges(t *testing.T) {
	halves, _ := numberedCells(core.UnitBox(1), []int{2})
	quarters, _ := NewGridded(core.UnitBox(1), []int{4}, []float64{1, 2, 3, 3})
	scope := Scope{Dim: 1, Fields: map[string]core.Field{"h": halves, "q": quarters}}
	for text, cellwise := range map[string]bool{"exp(h) + q": true, "q*x": false} {
		f, err := scope.Parse(text)
		if cells, ok := f.(core.CellField); !ok || !slices.Equal(cells.Edges(0), []float64{0.25, 0.5}) || cells.Cellwise() != cellwise {
			t.Errorf("%s does not know its cells: %v", text, err)
		}
	}
}

func TestNewGriddedRefusesShapesThatDoNotFit(t *testing.T) {
	for _, shape := range [][]int{nil, {4}, {-2, -2}, {2, 3}} {
		if _, err := NewGridded(core.UnitBox(2), shape, make([]float64, 4)); err == nil {
			t.Errorf("%v was accepted", shape)
		}
	}
}

func BenchmarkGridded(b *testing.B) {
	field, _ := numberedCells(core.UnitBox(3), []int{32, 32, 32})
	line := make([]float64, 64)
	for i := range line {
		line[i] = float64(i) / 64
	}
	grid := core.Grid{line, line, line}
	points, values := grid.Points(0, grid.Len()), make([]float64, grid.Len())
	for name, sample := range map[string]func() error{
		"points": func() error { return field.At(points, values) }, "grid": func() error { return field.OnGrid(grid, values) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_ = sample()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(values)), "ns/point")
		})
	}
}
