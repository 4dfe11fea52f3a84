package fields

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
)

// Gridded is a field that is constant on each cell of a uniform grid. A point on an edge belongs to the cell above
// it, and a point outside the grid to the nearest cell.
type Gridded struct {
	axes   []cellAxis
	values []float64
}

var (
	_ core.GridField = (*Gridded)(nil)
	_ core.CellField = (*Gridded)(nil)
)

// NewGridded returns the field with shape[k] cells along axis k of a box. In values x runs fastest; the field keeps
// them. An error is a [core.InputError].
func NewGridded(box core.Box, shape []int, values []float64) (*Gridded, error) {
	if err := box.Validate(); err != nil {
		return nil, err
	}
	if len(shape) != box.Dim() || slices.Min(shape) < 1 {
		return nil, core.Invalid("", "the shape %v must give at least one cell for each of %d axes", shape, box.Dim())
	}
	count := 1.0
	for _, n := range shape {
		count *= float64(n)
	}
	if count != float64(len(values)) {
		return nil, core.Invalid("", "there are %d values, and the shape %v needs %.0f", len(values), shape, count)
	}
	g, stride := &Gridded{values: values}, 1
	for k, n := range shape {
		axis := newCellAxis(box.Min[k], box.Max[k], n, stride)
		axis.findJumps(values)
		g.axes, stride = append(g.axes, axis), stride*n
	}
	return g, nil
}

// Cells returns what [NewGridded] was given. The caller must not change the values.
func (g *Gridded) Cells() (shape []int, values []float64) {
	for _, axis := range g.axes {
		shape = append(shape, len(axis.edges)-1)
	}
	return shape, g.values
}

// At implements [core.Field].
func (g *Gridded) At(points core.Points, values []float64) error {
	if err := g.checkDim(len(points)); err != nil {
		return err
	}
	for i := range values {
		at := 0
		for k := range g.axes {
			at += g.axes[k].offset(points[k][i])
		}
		values[i] = g.values[at]
	}
	return nil
}

// OnGrid implements [core.GridField].
func (g *Gridded) OnGrid(grid core.Grid, values []float64) error {
	if err := g.checkDim(len(grid)); err != nil || len(values) == 0 {
		return err
	}
	offsets := make([][]int, len(grid))
	for k, line := range grid {
		offsets[k] = make([]int, len(line))
		for i, x := range line {
			offsets[k][i] = g.axes[k].offset(x)
		}
	}
	gather(values, g.values, offsets)
	return nil
}

// gather fills out with the cells at all sums of one offset an axis.
func gather(out, cells []float64, offsets [][]int) {
	last := len(offsets) - 1
	if last == 0 {
		for i, at := range offsets[0] {
			out[i] = cells[at]
		}
		return
	}
	layer := len(out) / len(offsets[last])
	for i, at := range offsets[last] {
		if i > 0 && at == offsets[last][i-1] {
			copy(out[i*layer:], out[(i-1)*layer:i*layer])
		} else {
			gather(out[i*layer:(i+1)*layer], cells[at:], offsets[:last])
		}
	}
}

// Edges implements [core.CellField].
func (g *Gridded) Edges(axis int) []float64 {
	if axis >= len(g.axes) {
		return nil
	}
	return g.axes[axis].jumps
}

// Cellwise implements [core.CellField].
func (g *Gridded) Cellwise() bool { return true }

func (g *Gridded) checkDim(dim int) error {
	if dim != len(g.axes) {
		return core.Invalid("", "a grid of cells in %dD was given points in %dD", len(g.axes), dim)
	}
	return nil
}

// cellAxis is one axis of a grid of cells.
type cellAxis struct {
	edges   []float64 // of all cells, with both ends
	jumps   []float64 // the edges across which some values differ
	density float64   // cells a unit of length
	stride  int
}

func newCellAxis(lo, hi float64, cells, stride int) cellAxis {
	a := cellAxis{edges: make([]float64, cells+1), density: float64(cells) / (hi - lo), stride: stride}
	for i := range cells {
		// In lowest terms, so that an edge which two grids share rounds alike in both.
		divisor := cells
		for rest := i; rest != 0; {
			divisor, rest = rest, divisor%rest
		}
		a.edges[i] = lo + (hi-lo)*float64(i/divisor)/float64(cells/divisor)
	}
	a.edges[cells] = hi
	return a
}

func (a *cellAxis) findJumps(values []float64) {
	cells := len(a.edges) - 1
	for i := 1; i < cells; i++ {
		for at := i * a.stride; at < len(values); at += cells * a.stride {
			if !slices.EqualFunc(values[at-a.stride:at], values[at:at+a.stride], sameOrMissing) {
				a.jumps = append(a.jumps, a.edges[i])
				break
			}
		}
	}
}

func sameOrMissing(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

// offset returns the stride times the index of the cell that holds x.
func (a *cellAxis) offset(x float64) int {
	last := len(a.edges) - 2
	switch {
	case !(x >= a.edges[1]):
		return 0
	case x >= a.edges[last]:
		return last * a.stride
	}
	i := min(int((x-a.edges[0])*a.density), last)
	for x < a.edges[i] { // the product may round across an edge
		i--
	}
	for x >= a.edges[i+1] {
		i++
	}
	return i * a.stride
}
