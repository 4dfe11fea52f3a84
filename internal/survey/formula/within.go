package formula

import (
	"math"

	"github.com/pde/pde/internal/survey/interval"
)

// Within returns a formula that has the same values inside a box, without the branches that are not taken there.
func (f *Formula) Within(box Box) *Formula { return f.rewritten(box, -1, nil) }

// rewritten is Within, with one node replaced by what a function makes of its operands.
func (f *Formula) rewritten(box Box, replaced ID, by func(s *simplifier, a, b ID) ID) *Formula {
	room := len(f.nodes) + len(f.nodes)/2
	s := simplifier{Formula{make([]node, 0, room)}, make([]interval.Interval, 0, room)}
	moved := make([]ID, len(f.nodes))
	for id, n := range f.nodes {
		switch a, b, c := moved[n.args[0]], moved[n.args[1]], moved[n.args[2]]; {
		case ID(id) == replaced:
			moved[id] = by(&s, a, b)
		case n.op != nil:
			moved[id] = s.simplified(n.op, [3]ID{a, b, c})
		case n.depends == 0:
			moved[id] = s.constant(math.Float64frombits(n.value))
		case n.data == nil:
			moved[id] = s.add(n, box[n.axis])
		case n.opaque:
			moved[id] = s.add(n, interval.Entire)
		default:
			moved[id] = s.add(n, n.data.Range(box))
		}
	}
	return s.Part(moved[f.Root()])
}

// simplifier builds a formula for one box, and knows the range of each node there.
type simplifier struct {
	Formula
	ranges []interval.Interval
}

// add makes a constant of a node that has only one value.
func (s *simplifier) add(n node, values interval.Interval) ID {
	if !values.IsWide() {
		n = node{value: math.Float64bits(values.Lo)}
	}
	s.nodes, s.ranges = append(s.nodes, n), append(s.ranges, values)
	return s.Root()
}

func (s *simplifier) constant(value float64) ID { return s.add(node{}, interval.Point(value)) }

func (s *simplifier) is(id ID, value float64) bool { return s.ranges[id] == interval.Point(value) }

func (s *simplifier) isConstant(id ID) bool { return s.nodes[id].depends == 0 }

func (s *simplifier) apply(name string, operands ...ID) ID {
	var args [3]ID
	copy(args[:], operands)
	return s.simplified(operations[name], args)
}

func (s *simplifier) simplified(op *operation, args [3]ID) ID {
	n := s.operate(op, args[:])
	values := op.on(s.ranges[n.args[0]], s.ranges[n.args[1]], s.ranges[n.args[2]])
	if values.IsWide() {
		simpler := s.shortcut(op.name, args[0], args[1], args[2])
		if simpler != none {
			return simpler
		}
	}
	return s.add(n, values)
}

// none is no node.
const none ID = -1

// shortcut returns a simpler node that has the value of an operation, or none.
func (s *simplifier) shortcut(name string, a, b, c ID) ID {
	ra, rb := s.ranges[a], s.ranges[b]
	switch name {
	case "where":
		return first(!ra.Has(0), b, s.is(a, 0), c)
	case "min":
		return first(ra.Hi <= rb.Lo, a, rb.Hi <= ra.Lo, b)
	case "max":
		return first(ra.Lo >= rb.Hi, a, rb.Lo >= ra.Hi, b)
	case "&&", "*":
		return first(s.is(b, 1), a, s.is(a, 1), b)
	case "||", "+":
		return first(s.is(b, 0), a, s.is(a, 0), b)
	case "abs":
		if ra.Hi <= 0 {
			return s.apply("negate", a)
		}
		return first(ra.Lo >= 0, a, false, none)
	case "pow":
		if s.is(b, 2) {
			return s.apply("square", a)
		}
	case "mod":
		turns := interval.Turns(ra, rb)
		if !turns.IsWide() {
			return s.apply("-", a, s.apply("*", s.constant(turns.Lo), b))
		}
	case "atan2":
		return s.uncutAngle(a, b)
	case "<", "<=", ">", ">=":
		return s.plainerComparison(name, a, b)
	}
	return none
}

func first(ifA bool, a ID, ifB bool, b ID) ID {
	switch {
	case ifA:
		return a
	case ifB:
		return b
	}
	return none
}

// uncutAngle returns atan2(y, x) as an angle from the middle of a half plane that holds the box, or none.
func (s *simplifier) uncutAngle(y, x ID) ID {
	switch {
	case s.ranges[x].Lo > 0:
		return s.apply("angle", y, x)
	case s.ranges[y].Lo > 0:
		return s.upperAngle(y, x)
	case s.ranges[y].Hi < 0:
		return s.lowerAngle(y, x)
	}
	return none
}

func (s *simplifier) upperAngle(y, x ID) ID {
	return s.apply("+", s.apply("angle", s.apply("negate", x), y), s.constant(math.Pi/2))
}

func (s *simplifier) lowerAngle(y, x ID) ID {
	return s.apply("-", s.apply("angle", x, s.apply("negate", y)), s.constant(math.Pi/2))
}
