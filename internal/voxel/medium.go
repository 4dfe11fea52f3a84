// Package voxel solves on the cells of an image or a grid as they are, with stencils in place of quadrature.
//
// It solves twice. Finite volumes, with an unknown in each cell, give a flux that balances exactly (cells.go). Unknowns at the
// cells' corners give a continuous u (corners.go). The true solution lies between the two.
package voxel

import (
	"math"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/parallel"
	"github.com/pde/pde/internal/support/ranks"
)

// Medium is a diagonal a that is constant on each cell of a tensor grid, in 1D to 3D. In its arrays x runs fastest. A
// cell is void if its a is 0, and otherwise all its entries are positive and finite.
type Medium struct {
	Widths [][]float64 // of the cells along each axis

	// Either each cell has a label, whose a is in Phases; or Values has one array for a scalar a, or one for each axis.
	Labels []uint8
	Phases [][core.MaxDim]float64
	Values [][]float64

	// Slab is the part that this process works on. The arrays have only the planes that it holds.
	Slab Slab
}

func (m *Medium) dim() int { return len(m.Widths) }

// Conductivity returns a cell's along an axis.
func (m *Medium) Conductivity(cell, axis int) float64 {
	if m.Labels != nil {
		return m.Phases[m.Labels[cell]][axis]
	}
	return m.Values[min(axis, len(m.Values)-1)][cell]
}

// census holds means over the box, and the range of a where it conducts.
type census struct {
	fraction            float64
	voids               bool
	mean, meanOfInverse [core.MaxDim]float64 // of a and, outside the voids, of 1/a
	least, greatest     float64
}

func (c *census) add(a [core.MaxDim]float64, dim int, share float64) {
	if a[0] == 0 {
		c.voids = true
		return
	}
	c.fraction += share
	for k, a := range a[:dim] {
		c.mean[k], c.meanOfInverse[k] = c.mean[k]+share*a, c.meanOfInverse[k]+share/a
		c.least, c.greatest = min(c.least, a), max(c.greatest, a)
	}
}

func (c *census) merge(other *census) {
	c.fraction, c.voids = c.fraction+other.fraction, c.voids || other.voids
	c.least, c.greatest = min(c.least, other.least), max(c.greatest, other.greatest)
	for k := range c.mean {
		c.mean[k], c.meanOfInverse[k] = c.mean[k]+other.mean[k], c.meanOfInverse[k]+other.meanOfInverse[k]
	}
}

// takeCensus goes through the cells once. It takes each run of equal cells together.
func (m *Medium) takeCensus() census {
	g, total := newGrid(m, nil), census{least: math.Inf(1)}
	cells := m.Slab.store(g.shape)
	parts := overPlanes(cells, cells.own, func(c *census, y, z int) {
		if c.greatest == 0 {
			c.least = math.Inf(1)
		}
		first, across := g.offset[1][y]+g.offset[2][z], g.widths[1][y]*g.widths[2][z]/g.volume()
		for x := 0; x < g.shape[0]; {
			end, length := m.runEnd(first+x, first+g.shape[0])-first, 0.0
			for _, width := range g.widths[0][x:end] {
				length += width
			}
			c.add([...]float64{m.Conductivity(first+x, 0), m.Conductivity(first+x, 1), m.Conductivity(first+x, 2)}, m.dim(), length*across)
			x = end
		}
	})
	own := total
	for i := range parts {
		own.merge(&parts[i])
	}
	for _, part := range ranks.Each(m.Slab.group, own) {
		total.merge(&part)
	}
	if !total.voids {
		total.fraction = 1
	}
	return total
}

// runEnd returns the first cell after one that may differ from it, or end.
func (m *Medium) runEnd(cell, end int) int {
	next := cell + 1
	for m.Labels != nil && next < end && m.Labels[next] == m.Labels[cell] {
		next++
	}
	return next
}

// sitesAChunk are worth a thread.
const sitesAChunk = 1 << 16

func linesAChunk(shape [core.MaxDim]int) int { return max(1, sitesAChunk/shape[0]) }

// eachLine visits the lines along x of a grid, on all threads.
func eachLine(shape [core.MaxDim]int, visit func(y, z int)) {
	overLines(shape, func(_ *struct{}, y, z int) { visit(y, z) })
}

// overLines is eachLine with a result for each chunk of lines. The chunks do not depend on the number of threads.
func overLines[T any](shape [core.MaxDim]int, visit func(result *T, y, z int)) []T {
	lines, chunk := shape[1]*shape[2], linesAChunk(shape)
	results := make([]T, (lines+chunk-1)/chunk)
	parallel.For(lines, chunk, func(lo, hi int) {
		var result T
		for line := lo; line < hi; line++ {
			visit(&result, line%shape[1], line/shape[1])
		}
		results[lo/chunk] = result
	})
	return results
}
