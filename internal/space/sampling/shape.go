package sampling

import (
	"math"

	"github.com/pde/pde/core"
)

// batch is the most points of a grid that are listed at once.
const batch = 1 << 17

// Region tells for some points whether they lie in a domain. A nil one holds all.
type Region func(core.Points) ([]bool, error)

// ShapeOf returns the domain of a solution, or nil if that is its box. It never fails.
func ShapeOf(s *core.Solution) Region {
	if s.Shape == nil {
		return nil
	}
	return func(points core.Points) ([]bool, error) { return s.Contains(points), nil }
}

// Where returns the points at which a field is not 0, or nil for a nil field.
func Where(inside core.Field) Region {
	if inside == nil {
		return nil
	}
	return func(points core.Points) ([]bool, error) {
		values, err := core.Sample(inside, points)
		holds := make([]bool, len(values))
		for i, v := range values {
			holds[i] = v != 0 && !math.IsNaN(v)
		}
		return holds, err
	}
}

// Sample returns a field at the points that the region holds, and NaN at the others, where the field is not asked.
func (r Region) Sample(field core.Field, points core.Points) ([]float64, error) {
	if r == nil {
		return core.Sample(field, points)
	}
	inside, err := r(points)
	if err != nil {
		return nil, err
	}
	kept := make(core.Points, len(points))
	for k, coordinates := range points {
		for i, x := range coordinates {
			if inside[i] {
				kept[k] = append(kept[k], x)
			}
		}
	}
	found, err := core.Sample(field, kept)
	values := make([]float64, len(inside))
	for i := range values {
		values[i] = math.NaN()
		if inside[i] {
			values[i], found = found[0], found[1:]
		}
	}
	return values, err
}

// SampleGrid is Sample for a grid.
func (r Region) SampleGrid(field core.Field, grid core.Grid) ([]float64, error) {
	if r == nil {
		return core.SampleGrid(field, grid)
	}
	values := make([]float64, 0, grid.Len())
	for lo := 0; lo < grid.Len(); lo += batch {
		part, err := r.Sample(field, grid.Points(lo, min(lo+batch, grid.Len())))
		if err != nil {
			return nil, err
		}
		values = append(values, part...)
	}
	return values, nil
}

// Inside returns for each point of a grid whether a solution's domain holds it.
func Inside(s *core.Solution, grid core.Grid) []bool {
	inside := make([]bool, 0, grid.Len())
	for lo := 0; lo < grid.Len(); lo += batch {
		inside = append(inside, s.Contains(grid.Points(lo, min(lo+batch, grid.Len())))...)
	}
	return inside
}

// Blank sets the values outside to NaN.
func Blank(values []float64, inside []bool) {
	for i, in := range inside {
		if !in {
			values[i] = math.NaN()
		}
	}
}

// Extend fills in the NaNs of an array, x running fastest, layer by layer: each gets the mean of its neighbours that have
// values. If all are NaN they become 0.
func Extend(values []float64, shape []int) {
	neighbours := func(i int, visit func(j int)) {
		stride := 1
		for _, n := range shape {
			if i/stride%n > 0 {
				visit(i - stride)
			}
			if i/stride%n < n-1 {
				visit(i + stride)
			}
			stride *= n
		}
	}
	var layer []int
	queued := make([]bool, len(values))
	for i, v := range values {
		if !math.IsNaN(v) {
			layer, queued[i] = append(layer, i), true
		}
	}
	if len(layer) == 0 {
		clear(values)
	}
	for len(layer) > 0 {
		var next []int
		for _, i := range layer {
			neighbours(i, func(j int) {
				if !queued[j] {
					next, queued[j] = append(next, j), true
				}
			})
		}
		means := make([]float64, len(next))
		for n, i := range next {
			count := 0.0
			neighbours(i, func(j int) {
				if !math.IsNaN(values[j]) {
					means[n], count = means[n]+values[j], count+1
				}
			})
			means[n] /= count
		}
		for n, i := range next {
			values[i] = means[n]
		}
		layer = next
	}
}
