package formula

import (
	"slices"

	"github.com/pde/pde/internal/survey/interval"
)

// Break is what a formula may do on a level set.
type Break int

// The kinds of break.
const (
	Jump Break = iota // at a comparison, a rounding, a remainder or the cut of atan2
	Kink              // at abs, min or max
	Cusp              // at the zero of a root or a divisor, which the level may only touch
)

// Level is a curve or surface off which one operation of a formula is smooth.
type Level struct {
	Break Break
	// Function is what decides on the operation's branch: the difference of a comparison's sides, or the operand of floor.
	Function *Formula
	// Branch is constant on each side of the level set, and differs between them.
	Branch *Formula
	// Operation and Operand are nodes of the whole formula. The level matters only where both do.
	Operation, Operand ID
}

// Levels returns the level sets off which the formula is smooth, those of an operand before those of its user. It leaves
// out the edges of cells, and what depends on data without a range.
func (f *Formula) Levels() []Level {
	l := levels{seen: map[[2]ID]bool{}}
	l.Include(f) // the nodes are distinct, so they keep their places
	l.zero = l.Constant(0)
	for id, n := range f.nodes {
		if n.op != nil {
			l.operation = ID(id)
			l.addThoseOf(n.op.name, n.args[0], n.args[1])
		}
	}
	return l.found
}

type levels struct {
	Builder
	zero      ID
	operation ID
	seen      map[[2]ID]bool // pairs of an operation and a branch
	found     []Level
}

func (l *levels) addThoseOf(name string, a, b ID) {
	switch name {
	case "<", "<=", ">", ">=":
		l.compare(name, a, b)
	case "==", "!=":
		if l.mayRest(a) || l.mayRest(b) { // otherwise they are equal on no volume
			l.compare(name, a, b)
		}
	case "where":
		if l.mayRest(a) {
			l.compare("==", a, l.zero)
		}
	case "sign":
		l.compare("<", a, l.zero)
		if l.mayRest(a) {
			l.compare(">", a, l.zero)
		}
	case "atan2":
		l.compare("<", a, l.zero)
	case "floor", "ceil", "round", "trunc":
		l.add(Jump, a, l.operation, a)
	case "mod":
		l.add(Jump, l.Apply("/", a, b), l.Apply("turns", a, b), l.operation)
	case "abs":
		l.add(Kink, a, l.Apply("<", a, l.zero), a)
	case "min", "max":
		l.add(Kink, l.Apply("-", a, b), l.Apply("<", a, b), l.operation)
	case "sqrt", "cbrt", "pow":
		l.add(Cusp, a, l.Apply("==", a, l.zero), a)
	case "/":
		l.add(Cusp, b, l.Apply("==", b, l.zero), b)
	case "hypot":
		l.add(Cusp, l.operation, l.Apply("==", l.operation, l.zero), l.operation)
	case "asin", "acos":
		l.add(Cusp, a, l.Apply("==", l.Apply("abs", a), l.Constant(1)), a)
	}
}

// mayRest reports whether a node that varies may yet be constant on a part of space.
func (l *levels) mayRest(id ID) bool {
	return l.all.nodes[id].varies != 0 && slices.ContainsFunc(l.all.Part(id).nodes, func(n node) bool {
		return n.op != nil && (n.op.stepwise || slices.Contains([]string{"min", "max", "where"}, n.op.name))
	})
}

// compare adds the level a = b. It takes apart what is joined from simpler levels: a square max(|x|, |y|) < r gives
// planes, and so does a chequerboard sin x·sin y > 0.
func (l *levels) compare(comparison string, a, b ID) {
	branch, parts := l.Apply(comparison, a, b), l.partsOf(a, b)
	if parts == nil {
		for _, pair := range l.partsOf(b, a) {
			parts = append(parts, [2]ID{pair[1], pair[0]})
		}
	}
	switch {
	case a == b:
	case parts == nil && l.all.nodes[b].varies == 0:
		l.add(Jump, l.Apply("-", a, b), branch, a)
	case parts == nil && l.all.nodes[a].varies == 0:
		l.add(Jump, l.Apply("-", a, b), branch, b)
	case parts == nil:
		l.add(Jump, l.Apply("-", a, b), branch, l.operation)
	case l.isNew(branch):
		for _, pair := range parts {
			l.compare(comparison, pair[0], pair[1])
		}
	}
}

// partsOf returns pairs of nodes of which some are equal wherever a = b, or nil if a cannot be taken apart.
func (l *levels) partsOf(a, b ID) [][2]ID {
	n := l.all.nodes[a]
	if n.op == nil || n.varies == 0 {
		return nil
	}
	switch name := n.op.name; {
	case name == "min", name == "max", b == l.zero && (name == "*" || name == "/"):
		return [][2]ID{{n.args[0], b}, {n.args[1], b}}
	case name == "where":
		return [][2]ID{{n.args[1], b}, {n.args[2], b}}
	case name == "-" && b == l.zero:
		return [][2]ID{{n.args[0], n.args[1]}}
	}
	return nil
}

func (l *levels) isNew(branch ID) bool {
	key := [2]ID{l.operation, branch}
	seen := l.seen[key]
	l.seen[key] = true
	return !seen
}

func (l *levels) add(kind Break, function, branch, operand ID) {
	if n := l.all.nodes[function]; n.varies != 0 && !n.opaque && l.isNew(branch) {
		l.found = append(l.found, Level{kind, l.Formula(function), l.Formula(branch), l.operation, operand})
	}
}

// Flat returns the axis to which the level set is normal, if its form shows that it consists of planes.
func (l Level) Flat() (axis int, ok bool) {
	bends := slices.ContainsFunc(l.Function.nodes, func(n node) bool { return len(n.varies.List()) > 1 })
	return l.Function.Varies().List()[0], !bends
}

// MayMatter reports whether a level may break the formula on the last box, provided that it passes through it.
func (e *Enclosure) MayMatter(l Level) bool { return e.Matters(l.Operation) && e.Matters(l.Operand) }

// Sharp returns the nodes that can make a narrow peak or front of operands that have none: exponentials, quotients and
// their like, and products of two such, whose ridges may cross in a peak.
func (f *Formula) Sharp() (sharp []ID) {
	holdsOne := make([]bool, len(f.nodes))
	for id, n := range f.nodes {
		if n.op == nil || n.varies == 0 {
			continue
		}
		a, b := n.args[0], n.args[1]
		isSharp := n.op.sharp && (n.op.name != "/" || f.nodes[b].varies != 0) || n.op.name == "*" && holdsOne[a] && holdsOne[b]
		if isSharp && !n.opaque {
			sharp = append(sharp, ID(id))
		}
		holdsOne[id] = isSharp || slices.ContainsFunc(n.operands(), func(operand ID) bool { return holdsOne[operand] })
	}
	return sharp
}

// Reciprocal returns 1/f.
func (f *Formula) Reciprocal() *Formula {
	var b Builder
	root := b.Include(f)
	return b.Formula(b.Apply("/", b.Constant(1), root))
}

// PointBox returns the box that holds only x.
func PointBox(x [3]float64) Box {
	return Box{interval.Point(x[0]), interval.Point(x[1]), interval.Point(x[2])}
}
