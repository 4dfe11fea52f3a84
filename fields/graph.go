package fields

import (
	"math"

	"github.com/pde/pde/core"
)

type nodeKind int

const (
	constantNode nodeKind = iota
	axisNode
	fieldNode
	operationNode
)

// nodeID is a position in a graph. Operands come before their users.
type nodeID int

// axisSet has bit k set for axis k.
type axisSet uint

const allAxes axisSet = 1<<core.MaxDim - 1

type node struct {
	kind  nodeKind
	name  string // of the axis, field or operation
	bits  uint64 // of a constant; as a float, NaN would differ from itself and −0 equal 0
	args  [3]nodeID
	arity int
	axes  axisSet // on which the value depends
}

func (n node) value() float64     { return math.Float64frombits(n.bits) }
func (n node) operands() []nodeID { return n.args[:n.arity] }

// graph holds each distinct subexpression once.
type graph struct {
	nodes []node
	ids   map[node]nodeID
}

func (g *graph) add(n node) nodeID {
	id, ok := g.ids[n]
	if !ok {
		id = nodeID(len(g.nodes))
		g.nodes, g.ids[n] = append(g.nodes, n), id
	}
	return id
}

func (g *graph) constant(v float64) nodeID {
	return g.add(node{kind: constantNode, bits: math.Float64bits(v)})
}

// apply adds an operation. It never reorders sums or products, so they round as they are written.
func (g *graph) apply(name string, args ...nodeID) nodeID {
	if id, ok := g.shortcut(name, args); ok {
		return id
	}
	n := node{kind: operationNode, name: name, arity: len(args)}
	var values [3][]float64
	for i, arg := range args {
		n.args[i], values[i] = arg, []float64{g.nodes[arg].value()}
		n.axes |= g.nodes[arg].axes
	}
	if n.axes != 0 {
		return g.add(n)
	}
	result := []float64{0}
	kernelOf(name)(result, values[0], values[1], values[2])
	return g.constant(result[0])
}

// shortcut returns a cheaper form of an operation that has a constant operand, if there is one.
func (g *graph) shortcut(name string, args []nodeID) (nodeID, bool) {
	const largestUnrolled = 16
	first, last := g.nodes[args[0]], g.nodes[args[len(args)-1]]
	switch name {
	case "where", "if":
		if first.kind == constantNode && first.value() == 0 {
			return args[2], true
		}
		return args[1], first.kind == constantNode && !math.IsNaN(first.value())
	case "^", "pow":
		switch p := last.value(); {
		case first.kind == constantNode && first.value() == math.E:
			return g.apply("exp", args[1]), true
		case first.kind == constantNode || last.kind != constantNode:
		case p == 0.5:
			return g.apply("sqrt", args[0]), true
		case p != 0 && p == math.Trunc(p) && math.Abs(p) <= largestUnrolled:
			return g.power(args[0], int(p)), true
		}
	}
	return 0, false
}

// power raises base to n ≠ 0 by squaring.
func (g *graph) power(base nodeID, n int) nodeID {
	switch {
	case n < 0:
		return g.apply("/", g.constant(1), g.power(base, -n))
	case n == 1:
		return base
	case n%2 == 1:
		return g.apply("*", g.power(base, n-1), base)
	}
	root := g.power(base, n/2)
	return g.apply("*", root, root)
}
