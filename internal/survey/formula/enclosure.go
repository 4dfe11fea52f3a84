package formula

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/interval"
)

// Enclosure holds the range of each node of a formula on one box at a time. It serves one goroutine.
type Enclosure struct {
	formula *Formula
	ranges  []interval.Interval
	matters []bool
	traced  bool   // matters is that of the last box
	blurred []bool // of [Enclosure.Rounded]: the node's range is wider than rounding explains
}

// NewEnclosure returns room to evaluate a formula in.
func NewEnclosure(f *Formula) *Enclosure {
	return &Enclosure{formula: f, ranges: make([]interval.Interval, len(f.nodes)), matters: make([]bool, len(f.nodes))}
}

// On encloses the formula's values on a box.
func (e *Enclosure) On(box Box) interval.Interval { return e.Pinned(box, -1, 0) }

// Pinned is On with one node held at a value.
func (e *Enclosure) Pinned(box Box, pinned ID, value float64) interval.Interval {
	r := e.ranges
	for id := range e.formula.nodes {
		switch n := &e.formula.nodes[id]; {
		case ID(id) == pinned:
			r[id] = interval.Point(value)
		case n.op != nil:
			r[id] = n.op.on(r[n.args[0]], r[n.args[1]], r[n.args[2]])
		default:
			r[id] = n.leafOn(box)
		}
	}
	e.traced = false
	return r[len(r)-1]
}

func (n *node) leafOn(box Box) interval.Interval {
	switch {
	case n.depends == 0:
		return interval.Point(math.Float64frombits(n.value))
	case n.data == nil:
		return box[n.axis]
	case n.opaque:
		return interval.Entire
	}
	return n.data.Range(box)
}

// Matters reports whether a node may change within the last box, and change the formula's value with it.
func (e *Enclosure) Matters(id ID) bool {
	if !e.traced {
		e.trace()
	}
	return e.matters[id]
}

func (e *Enclosure) trace() {
	clear(e.matters)
	e.matters[e.formula.Root()], e.traced = true, true
	for id := e.formula.Root(); id >= 0; id-- {
		e.matters[id] = e.matters[id] && e.ranges[id].IsWide()
		if !e.matters[id] {
			continue
		}
		n := &e.formula.nodes[id]
		for i, operand := range n.operands() {
			e.matters[operand] = e.matters[operand] || e.reads(n, i)
		}
	}
}

// reads reports whether an operation may take its value from operand i.
func (e *Enclosure) reads(n *node, i int) bool {
	switch n.op.name {
	case "where":
		condition := e.ranges[n.args[0]]
		return i == 0 || i == 1 && condition != interval.Point(0) || i == 2 && condition.Has(0)
	case "min":
		return e.ranges[n.args[i]].Lo <= e.ranges[n.args[1-i]].Hi
	case "max":
		return e.ranges[n.args[i]].Hi >= e.ranges[n.args[1-i]].Lo
	}
	return true
}

// Switches counts the steps that may be taken within the last box, and matter.
func (e *Enclosure) Switches() (count int) {
	for id := range e.formula.nodes {
		if e.Matters(ID(id)) && e.steps(&e.formula.nodes[id]) {
			count++
		}
	}
	return count
}

// steps reports whether a node that is not constant on the last box takes a step of its own there: it has cells, wraps
// round, or compares or rounds what varies.
func (e *Enclosure) steps(n *node) bool {
	switch {
	case n.op == nil:
		return n.data != nil && !n.opaque
	case n.opaque:
		return false
	case n.op.name == "mod":
		return interval.Turns(e.ranges[n.args[0]], e.ranges[n.args[1]]).IsWide()
	}
	return n.op.stepwise && slices.ContainsFunc(n.operands(), func(id ID) bool { return e.formula.nodes[id].varies != 0 })
}
