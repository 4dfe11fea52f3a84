package formula

import "math"

// mirrored holds the comparison that results if the sides change places, or signs.
var mirrored = map[string]string{"<": ">", "<=": ">=", ">": "<", ">=": "<="}

// mostNodes ends the taking apart of comparisons, which can double a formula again and again.
const mostNodes = 1 << 17

// plainerComparison returns a condition that says the same with smoother sides, or none. A circle becomes a quadratic, a ray a
// line, and a layer |s| < w two levels.
func (s *simplifier) plainerComparison(name string, a, b ID) ID {
	if len(s.nodes) > mostNodes {
		return none
	}
	plainer := s.plainerLeft(name, a, b)
	if plainer == none {
		return s.plainerLeft(mirrored[name], b, a)
	}
	return plainer
}

func (s *simplifier) plainerLeft(name string, a, b ID) ID {
	n := s.nodes[a]
	if n.op == nil || n.varies == 0 || n.opaque {
		return none
	}
	u, v := n.args[0], n.args[1]
	either, both := "||", "&&"
	if name[0] == '>' {
		either, both = both, either
	}
	switch op := n.op.name; {
	case op == "min":
		return s.apply(either, s.apply(name, u, b), s.apply(name, v, b))
	case op == "max":
		return s.apply(both, s.apply(name, u, b), s.apply(name, v, b))
	case op == "abs":
		return s.apply(both, s.apply(name, u, b), s.apply(name, s.apply("negate", u), b))
	case op == "sqrt" && s.ranges[b].Lo >= 0:
		return s.apply(name, u, s.squared(b))
	case op == "square" && s.nodes[b].op == n.op:
		return s.apply(name, s.apply("abs", u), s.apply("abs", s.nodes[b].args[0]))
	case s.isConstant(b):
		return s.solved(name, a, s.ranges[b].Lo)
	}
	return none
}

// solved undoes the last operation of the side of a comparison whose other side is the number c, or returns none.
func (s *simplifier) solved(name string, a ID, c float64) ID {
	n := s.nodes[a]
	op, u, v := n.op.name, n.args[0], n.args[1]
	if (op == "+" || op == "*") && s.isConstant(u) {
		u, v = v, u
	}
	k, byNumber := s.ranges[v].Lo, n.op.arity == 2 && s.isConstant(v)
	if byNumber && k < 0 && (op == "*" || op == "/") {
		name = mirrored[name]
	}
	switch {
	case op == "negate":
		return s.apply(mirrored[name], u, s.constant(-c))
	case op == "+" && byNumber:
		return s.apply(name, u, s.constant(c-k))
	case op == "-" && byNumber:
		return s.apply(name, u, s.constant(c+k))
	case op == "-" && s.isConstant(u):
		return s.apply(mirrored[name], v, s.constant(s.ranges[u].Lo-c))
	case op == "-" && c == 0:
		return s.apply(name, u, v)
	case op == "*" && byNumber:
		return s.apply(name, u, s.constant(c/k))
	case op == "/" && byNumber:
		return s.apply(name, u, s.constant(c*k))
	case (op == "*" || op == "/") && c == 0:
		return s.apply(name, s.apply("*", s.apply("sign", u), s.apply("sign", v)), s.constant(0))
	case op == "square" && c >= 0:
		return s.apply(name, s.apply("abs", u), s.constant(math.Sqrt(c)))
	case op == "hypot" && c >= 0:
		return s.apply(name, s.squared(a), s.constant(c*c))
	case op == "exp" && c > 0:
		return s.apply(name, u, s.constant(math.Log(c)))
	case op == "angle" && math.Abs(c) >= math.Pi/2:
		return s.apply(name, s.constant(0), s.constant(c))
	case op == "angle":
		return s.apply(name, s.apply("*", u, s.constant(math.Cos(c))), s.apply("*", v, s.constant(math.Sin(c))))
	}
	return none
}

// squared returns the square of a node, without its root if it has one.
func (s *simplifier) squared(id ID) ID {
	switch n := s.nodes[id]; {
	case n.op != nil && n.op.name == "hypot":
		return s.apply("+", s.squared(n.args[0]), s.squared(n.args[1]))
	case n.op != nil && n.op.name == "sqrt":
		return n.args[0]
	}
	return s.apply("square", id)
}
