package formula

import (
	"math"

	"github.com/pde/pde/internal/survey/interval"
)

// Rounded evaluates a condition at a point of the boundary that is known only to lie in a tiny box, with its normal in
// another. The sides of a comparison are equal if they may be, so y >= 0 holds on that plane and y > 0 does not. The result
// is wide where that does not decide, as at the edge of a cell.
func (e *Enclosure) Rounded(point, normal Box) interval.Interval {
	if e.blurred == nil {
		e.blurred = make([]bool, len(e.ranges))
	}
	r := e.ranges
	for id := range e.formula.nodes {
		n := &e.formula.nodes[id]
		if n.op == nil {
			r[id] = n.leafOn(point)
			if n.data != nil && n.data.Normal != 0 {
				r[id] = normal[n.data.Normal.List()[0]]
			}
			e.blurred[id] = n.data != nil && n.data.Normal == 0 && r[id].IsWide()
			continue
		}
		blurred := false
		for _, operand := range n.operands() {
			blurred = blurred || e.blurred[operand]
		}
		a, b := r[n.args[0]], r[n.args[1]]
		if n.op.compares && !blurred && !interval.Meet(a, b).IsEmpty() {
			a, b = interval.Point(0), interval.Point(0)
		}
		r[id] = n.op.on(a, b, r[n.args[2]])
		e.blurred[id] = r[id].IsWide() && (blurred || n.op.stepwise || e.wraps(ID(id)))
	}
	e.traced = false
	return r[len(r)-1]
}

// wraps reports whether a node's range on a tiny box is wide because of a pole or a branch cut.
func (e *Enclosure) wraps(id ID) bool {
	n, width := &e.formula.nodes[id], e.ranges[id].Width()
	return math.IsInf(width, 1) || n.op.name == "atan2" && width > 1 || n.op.name == "mod" && e.steps(n)
}
