package effective

import (
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/internal/voxel"
)

// edgesOf returns the edges of some cells that fill [lo, hi], with both ends.
func edgesOf(widths []float64, lo, hi float64) []float64 {
	edges := []float64{lo}
	for i, width := range widths[:len(widths)-1] {
		edges = append(edges, edges[i]+width)
	}
	return append(edges, hi)
}

// problemOf states cells as the domain and the coefficient of a problem.
func problemOf(box core.Box, m *voxel.Medium) *core.Problem {
	dim := box.Dim()
	edges, cells := make(core.Grid, dim), core.Grid(m.Widths).Len()
	for k := range edges {
		edges[k] = edgesOf(m.Widths[k], box.Min[k], box.Max[k])
	}
	p := &core.Problem{Domain: box}
	entries, conducts := make([][]float64, dim), make([]float64, cells)
	for k := range entries {
		for cell := range cells {
			entries[k] = append(entries[k], m.Conductivity(cell, k))
		}
	}
	for cell, a := range entries[0] {
		if a > 0 {
			conducts[cell] = 1
		}
	}
	if slices.Contains(conducts, 0) {
		p.Inside = newCellField(edges, conducts)
	}
	if !slices.ContainsFunc(entries, func(entry []float64) bool { return !slices.Equal(entry, entries[0]) }) {
		entries = entries[:1]
	}
	var a core.Coefficient
	for _, entry := range entries {
		a = append(a, newCellField(edges, entry))
	}
	p.Equation = map[string]core.Coefficient{"a": a}
	return p
}

// rectangles counts the boxes into which the jumps of [problemOf] cut its domain.
func rectangles(p *core.Problem) float64 {
	shape := make([]int, p.Domain.Dim())
	for k := range shape {
		var planes []float64
		for _, entry := range p.Equation["a"] {
			if cells, ok := entry.(core.CellField); ok {
				planes = append(planes, cells.Edges(k)...)
			}
		}
		slices.Sort(planes)
		shape[k] = 1 + len(slices.Compact(planes))
	}
	return number.Count(shape)
}

// cellField is constant on each cell of a grid whose cells need not be equal.
type cellField struct {
	inner  core.Grid // the edges between cells
	jumps  core.Grid // those across which some values differ
	values []float64
}

var _ core.CellField = (*cellField)(nil)

func newCellField(edges core.Grid, values []float64) *cellField {
	f, stride := &cellField{jumps: make(core.Grid, len(edges)), values: values}, 1
	for k, line := range edges {
		n := len(line) - 1
		for i := 1; i < n; i++ {
			for at := i * stride; at < len(values); at += n * stride {
				if !slices.Equal(values[at-stride:at], values[at:at+stride]) {
					f.jumps[k] = append(f.jumps[k], line[i])
					break
				}
			}
		}
		f.inner, stride = append(f.inner, line[1:n]), stride*n
	}
	return f
}

func (f *cellField) At(points core.Points, values []float64) error {
	for i := range values {
		cell, stride := 0, 1
		for k, inner := range f.inner {
			below, onEdge := slices.BinarySearch(inner, points[k][i])
			if onEdge {
				below++
			}
			cell, stride = cell+below*stride, stride*(len(inner)+1)
		}
		values[i] = f.values[cell]
	}
	return nil
}

func (f *cellField) Edges(axis int) []float64 { return f.jumps[axis] }

func (f *cellField) Cellwise() bool { return true }
