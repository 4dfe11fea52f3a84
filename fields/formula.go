package fields

import (
	"math"
	"math/bits"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/interval"
)

var (
	_ core.FormulaField = (*expression)(nil)
	_ core.FormulaField = (*Gridded)(nil)
)

// Formula implements [core.FormulaField]. It takes in the formulas of the named fields.
func (e *expression) Formula() *core.Formula {
	var b formula.Builder
	ids := make([]formula.ID, e.root+1)
	for i, n := range e.nodes[:e.root+1] {
		switch n.kind {
		case constantNode:
			ids[i] = b.Constant(n.value())
		case axisNode:
			ids[i] = b.Coordinate(bits.TrailingZeros(uint(n.axes)))
		case fieldNode:
			ids[i] = b.Include(core.FormulaOf(e.named[n.name]))
		case operationNode:
			ids[i] = b.Apply(n.name, ids[n.args[0]], ids[n.args[1]], ids[n.args[2]])
		}
	}
	return b.Formula(ids[e.root])
}

// Formula implements [core.FormulaField].
func (g *Gridded) Formula() *core.Formula {
	var b formula.Builder
	var cells cellRange
	cells.add(g.values)
	all := cells.interval()
	return b.Formula(b.Data(&formula.Data{Cellwise: true, Range: func(box formula.Box) interval.Interval { return g.rangeOn(box, all) }}))
}

// rangeOn returns the range of the cells that meet a box. Where they are many it returns that of all cells.
func (g *Gridded) rangeOn(box formula.Box, all interval.Interval) interval.Interval {
	const mostCells = 1024 // a few microseconds
	var first, last [core.MaxDim]int
	stride, count := [...]int{1, 1, 1}, 1
	for k := range g.axes {
		axis := &g.axes[k]
		first[k], last[k], stride[k] = axis.offset(box[k].Lo), axis.offset(box[k].Hi), axis.stride
		count *= (last[k]-first[k])/stride[k] + 1
	}
	if count > mostCells && !all.IsEmpty() {
		return all
	}
	var cells cellRange
	for z := first[2]; z <= last[2]; z += stride[2] {
		for y := first[1]; y <= last[1]; y += stride[1] {
			cells.add(g.values[z+y+first[0] : z+y+last[0]+1])
		}
	}
	return cells.interval()
}

// cellRange gathers the range of some cells.
type cellRange struct {
	lo, hi        float64
	some, missing bool
}

func (c *cellRange) add(values []float64) {
	for _, v := range values {
		switch {
		case math.IsNaN(v):
			c.missing = true
		case c.some:
			c.lo, c.hi = min(c.lo, v), max(c.hi, v)
		default:
			c.lo, c.hi, c.some = v, v, true
		}
	}
}

// interval leaves everything undecided, isfinite too, where only some of the cells have data.
func (c *cellRange) interval() interval.Interval {
	switch {
	case !c.some:
		return interval.Empty
	case c.missing:
		return interval.Entire
	}
	return interval.Interval{Lo: c.lo, Hi: c.hi}
}
