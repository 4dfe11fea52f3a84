package core_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pde/pde/core"
)

func TestUnitBoxMapsOntoTheFaces(t *testing.T) {
	for _, ends := range [][2]float64{{0.1, 0.3}, {-1e3, 1e-3}, {0.7, 2.9}} {
		box := core.Box{Min: ends[:1], Max: ends[1:]}
		x := box.FromUnit([][]float64{{0, 1, 0.25}})
		if x[0][0] != ends[0] || x[0][1] != ends[1] || math.Abs(box.ToUnit(x)[0][2]-0.25) > 1e-15 {
			t.Errorf("%v maps 0, 1 and 0.25 to %v", box, x)
		}
	}
	if f := core.YMax; f.String() != "ymax" || f.Axis() != 1 || f.Normal() != 1 || core.ZMin.Normal() != -1 {
		t.Errorf("the face %v has axis %d and normal %g", f, f.Axis(), f.Normal())
	}
}

func TestGridRunsFastestAlongX(t *testing.T) {
	grid := core.Grid{{1, 2, 3}, {10, 20}, {100, 200}}
	var want [][]float64
	for _, z := range grid[2] {
		for _, y := range grid[1] {
			for _, x := range grid[0] {
				want = append(want, []float64{x, y, z})
			}
		}
	}
	for lo := range want {
		points := grid.Points(lo, grid.Len())
		for i, x := range want[lo:] {
			if !slices.Equal(points.Point(i), x) {
				t.Fatalf("from %d on, point %d is %v, want %v", lo, i, points.Point(i), x)
			}
		}
	}
}
