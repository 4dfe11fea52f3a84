// Package formula holds a field as a graph of operations, and encloses its values on boxes.
//
// [Formula.Levels] lists the level sets off which the field is smooth, each as a formula of its own. An [Enclosure]
// tells which of them may pass through a box, and matter there.
package formula

import (
	"math"
	"math/bits"
	"slices"

	"github.com/pde/pde/internal/survey/interval"
)

// Box is an interval on each axis. A point is a box too.
type Box [3]interval.Interval

// Axes has bit k set for axis k.
type Axes uint

const allAxes Axes = 1<<len(Box{}) - 1

// Has reports whether an axis is in the set.
func (a Axes) Has(axis int) bool { return a>>axis&1 == 1 }

// List returns the axes in ascending order.
func (a Axes) List() (axes []int) {
	for ; a != 0; a &= a - 1 {
		axes = append(axes, bits.TrailingZeros(uint(a)))
	}
	return axes
}

// Data is a field that is given, and not computed by operations.
type Data struct {
	Range    func(Box) interval.Interval // nil if the field can only be sampled
	Cellwise bool                        // it is constant between known planes
	Normal   Axes                        // the one axis, if it is a component of the outward normal
}

// ID is the place of a node in a formula. Operands come before their users.
type ID int

// node is an operation, or else a leaf: data, a coordinate or a constant.
type node struct {
	op    *operation
	args  [3]ID
	data  *Data
	axis  int
	value uint64 // the bits of a constant

	depends Axes // on which the value depends
	varies  Axes // along which it changes other than by steps
	opaque  bool // it reads data without a range
}

func (n *node) operands() []ID {
	if n.op == nil {
		return nil
	}
	return n.args[:n.op.arity]
}

// Formula is a function of position. Its value is that of its last node.
type Formula struct{ nodes []node }

// Root returns the node that has the formula's value.
func (f *Formula) Root() ID { return ID(len(f.nodes) - 1) }

// Depends returns the axes on which the value depends.
func (f *Formula) Depends() Axes { return f.nodes[f.Root()].depends }

// Varies returns the axes along which the value changes other than by steps.
func (f *Formula) Varies() Axes { return f.nodes[f.Root()].varies }

// Sampled reports whether the formula reads a field of whose jumps and peaks nothing is known.
func (f *Formula) Sampled() bool {
	return slices.ContainsFunc(f.nodes, func(n node) bool { return n.data != nil && n.opaque && !n.data.Cellwise })
}

// ReadsData reports whether the formula reads any field that is given.
func (f *Formula) ReadsData() bool {
	return slices.ContainsFunc(f.nodes, func(n node) bool { return n.data != nil })
}

// EquatesVarying reports whether the formula applies == or != to something that is known to change other than by steps.
func (f *Formula) EquatesVarying() bool {
	varies := func(id ID) bool { return f.nodes[id].varies != 0 && !f.Part(id).Sampled() }
	return slices.ContainsFunc(f.nodes, func(n node) bool {
		return (n.op == operations["=="] || n.op == operations["!="]) && slices.ContainsFunc(n.operands(), varies)
	})
}

// Part returns the formula of one node.
func (f *Formula) Part(root ID) *Formula {
	needed := make([]bool, root+1)
	needed[root] = true
	count := 0
	for id := root; id >= 0; id-- {
		if needed[id] {
			count++
			for _, operand := range f.nodes[id].operands() {
				needed[operand] = true
			}
		}
	}
	part, moved := &Formula{make([]node, 0, count)}, make([]ID, root+1)
	for id, n := range f.nodes[:root+1] {
		if needed[id] {
			for i, operand := range n.operands() {
				n.args[i] = moved[operand]
			}
			moved[id], part.nodes = ID(len(part.nodes)), append(part.nodes, n)
		}
	}
	return part
}

// On returns the formula for use within a box. A coordinate that is fixed there, as on a face, becomes a constant.
func (f *Formula) On(box Box) *Formula {
	var b Builder
	return b.Formula(b.include(f, box))
}

// Builder makes formulas. It holds each distinct node once, and folds constants. Its zero value is ready.
type Builder struct {
	all Formula
	ids map[node]ID
}

func (b *Builder) add(n node) ID {
	if b.ids == nil {
		b.ids = map[node]ID{}
	}
	id, ok := b.ids[n]
	if !ok {
		id = ID(len(b.all.nodes))
		b.all.nodes, b.ids[n] = append(b.all.nodes, n), id
	}
	return id
}

// Constant adds a number.
func (b *Builder) Constant(value float64) ID { return b.add(node{value: math.Float64bits(value)}) }

// Coordinate adds x, y or z.
func (b *Builder) Coordinate(axis int) ID {
	return b.add(node{axis: axis, depends: 1 << axis, varies: 1 << axis})
}

// Data adds a given field.
func (b *Builder) Data(data *Data) ID {
	n := node{data: data, depends: allAxes, opaque: data.Range == nil}
	if !data.Cellwise {
		n.varies = allAxes
	}
	return b.add(n)
}

// Apply adds an operator or a function of the language of expressions. It panics if there is none of that name.
func (b *Builder) Apply(name string, args ...ID) ID {
	if name == "*" && args[0] == args[1] {
		name = "square"
	}
	op, ok := operations[name]
	if !ok {
		panic("formula: no enclosure of " + name)
	}
	return b.apply(op, args)
}

// operate returns the node of an operation on some of the formula's nodes.
func (f *Formula) operate(op *operation, args []ID) node {
	n := node{op: op}
	for i, id := range args[:op.arity] {
		arg := &f.nodes[id]
		n.args[i], n.depends, n.opaque = id, n.depends|arg.depends, n.opaque || arg.opaque
		if !op.stepwise && (op != where || i > 0) {
			n.varies |= arg.varies
		}
	}
	return n
}

func (b *Builder) apply(op *operation, args []ID) ID {
	n := b.all.operate(op, args)
	var values [3]interval.Interval
	for i, id := range n.operands() {
		values[i] = interval.Point(math.Float64frombits(b.all.nodes[id].value))
	}
	if n.depends == 0 {
		if value := op.on(values[0], values[1], values[2]); !value.IsWide() {
			return b.Constant(value.Lo)
		}
	}
	return b.add(n)
}

// Include adds another formula.
func (b *Builder) Include(f *Formula) ID {
	return b.include(f, Box{interval.Entire, interval.Entire, interval.Entire})
}

func (b *Builder) include(f *Formula, box Box) ID {
	moved := make([]ID, len(f.nodes))
	for id, n := range f.nodes {
		switch {
		case n.op != nil:
			moved[id] = b.apply(n.op, []ID{moved[n.args[0]], moved[n.args[1]], moved[n.args[2]]})
		case n.data == nil && n.depends != 0 && !box[n.axis].IsWide():
			moved[id] = b.Constant(box[n.axis].Lo)
		default:
			moved[id] = b.add(n)
		}
	}
	return moved[f.Root()]
}

// Formula returns the formula of a node.
func (b *Builder) Formula(root ID) *Formula { return b.all.Part(root) }
