package formula

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/interval"
)

// Fork is the first choice that a formula makes within a box.
type Fork struct {
	// Level is smooth, and its sign decides. It is nil if the formula makes no choice.
	Level *Formula
	// Whole has the values of the formula.
	Whole *Formula
	// Kink is set if the formula is continuous across the level.
	Kink bool
	// Crowded is set if a rounding takes too many values, so that Whole keeps only that in the middle of the box.
	Crowded bool

	box        Box
	comparison ID
}

// mostSteps of one rounding are followed in a box.
const mostSteps = 16

// Fork takes apart the result of [Formula.Within], on a box in which cell data are constant.
func (f *Formula) Fork(box Box) Fork {
	fork := Fork{Whole: f, box: box}
	for {
		id := ID(slices.IndexFunc(fork.Whole.nodes, func(n node) bool { return n.switches() }))
		if id == none {
			return fork
		}
		n := fork.Whole.nodes[id]
		if n.op != nil && n.op.compares {
			fork.comparison, fork.Level = id, fork.Whole.difference(n.args[0], n.args[1])
			return fork
		}
		fork.Kink = n.op != nil && slices.Contains([]string{"abs", "min", "max"}, n.op.name)
		fork.Whole = fork.Whole.rewritten(box, id, func(s *simplifier, a, b ID) ID { return fork.spellOut(s, n, a, b) })
	}
}

// Branch returns the formula where the level has the sign −1, 0 or 1.
func (f Fork) Branch(sign int) *Formula {
	zero := interval.Point(0)
	holds := f.Whole.nodes[f.comparison].op.on(interval.Point(float64(sign)), zero, zero)
	return f.Whole.rewritten(f.box, f.comparison, func(s *simplifier, _, _ ID) ID { return s.constant(holds.Lo) })
}

func (f *Formula) difference(a, b ID) *Formula {
	head := Formula{slices.Clip(f.nodes[:max(a, b)+1])}
	head.nodes = append(head.nodes, head.operate(operations["-"], []ID{a, b}))
	return head.Part(head.Root())
}

// switches reports whether a node may jump or kink though its operands are smooth.
func (n *node) switches() bool {
	if n.op == nil || n.opaque {
		return n.data != nil && n.data.Cellwise && !n.opaque
	}
	switch n.op.name {
	case "floor", "ceil", "round", "trunc", "sign", "mod", "abs", "min", "max", "atan2":
		return true
	}
	return n.op.compares
}

// spellOut writes a switch as a choice by comparisons.
func (f *Fork) spellOut(s *simplifier, n node, a, b ID) ID {
	if n.op == nil {
		return s.constant(n.data.Range(PointBox(f.box.Middle())).Lo)
	}
	negative := func() ID { return s.apply("<", a, s.constant(0)) }
	switch n.op.name {
	case "abs":
		return s.apply("where", negative(), s.apply("negate", a), a)
	case "sign":
		return s.apply("where", negative(), s.constant(-1), s.constant(1))
	case "min":
		return s.apply("where", s.apply("<", a, b), a, b)
	case "max":
		return s.apply("where", s.apply("<", a, b), b, a)
	case "atan2":
		return s.apply("where", negative(), s.lowerAngle(a, b), s.upperAngle(a, b))
	case "mod":
		return s.apply("-", a, s.apply("*", f.stairs(s, s.apply("/", a, b)), b))
	case "ceil":
		return s.apply("negate", f.stairs(s, s.apply("negate", a)))
	case "round":
		return f.stairs(s, s.apply("+", a, s.constant(0.5)))
	case "trunc":
		return s.apply("+", negative(), f.stairs(s, a))
	}
	return f.stairs(s, a)
}

// stairs returns ⌊a⌋ as a chain of choices.
func (f *Fork) stairs(s *simplifier, a ID) ID {
	lowest, highest := math.Floor(s.ranges[a].Lo), math.Floor(s.ranges[a].Hi)
	if !(highest-lowest <= mostSteps) {
		f.Crowded = true
		return s.constant(math.Floor(s.Part(a).At(f.box.Middle())))
	}
	below := make([]ID, int(highest-lowest))
	for i := range below {
		below[i] = s.apply("<", a, s.constant(lowest+float64(i+1)))
	}
	chain := s.constant(highest)
	for i, condition := range slices.Backward(below) {
		chain = s.apply("where", condition, s.constant(lowest+float64(i)), chain)
	}
	return chain
}

// Bends reports whether the formula may jump or kink on other than planes normal to an axis.
func (f *Formula) Bends() bool {
	return slices.ContainsFunc(f.nodes, func(n node) bool { return n.switches() && len(f.deciding(n).List()) > 1 })
}

// StepsOnPlanes reports whether the formula may jump on a plane normal to an axis.
func (f *Formula) StepsOnPlanes() bool {
	return slices.ContainsFunc(f.nodes, func(n node) bool {
		return n.switches() && (n.op == nil || (n.op.stepwise || n.op.name == "mod") && len(f.deciding(n).List()) == 1)
	})
}

// deciding returns the axes along which the function varies that decides on a switch.
func (f *Formula) deciding(n node) (axes Axes) {
	for i, operand := range n.operands() {
		if i == 0 || n.op.name != "atan2" {
			axes |= f.nodes[operand].varies
		}
	}
	return axes
}
