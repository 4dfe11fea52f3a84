package fields

import (
	"maps"
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/suggest"
)

// constants are the names that every scope has. A parameter hides one of the same name.
var constants = map[string]float64{"pi": math.Pi, "e": math.E, "true": 1, "false": 0}

// translator turns expr's tree into a graph.
type translator struct {
	syntax
	scope Scope
	graph *graph
	done  map[ast.Node]nodeID // in a < b < c the tree holds b twice
}

func translate(scope Scope, text string) (*graph, nodeID, error) {
	s, err := parse(text)
	if err != nil {
		return nil, 0, err
	}
	t := translator{s, scope, &graph{ids: map[node]nodeID{}}, map[ast.Node]nodeID{}}
	root, err := t.visit(s.root)
	return t.graph, root, err
}

func (t *translator) visit(n ast.Node) (id nodeID, err error) {
	if id, ok := t.done[n]; ok {
		return id, nil
	}
	switch n := n.(type) {
	case *ast.IdentifierNode:
		id, err = t.leaf(t.token(n.Location()))
	case *ast.UnaryNode:
		id, err = t.unary(n)
	case *ast.BinaryNode:
		id, err = t.binary(n)
	case *ast.ConditionalNode:
		id, err = t.apply("where", n.Cond, n.Exp1, n.Exp2)
	case *ast.CallNode:
		id, err = t.call(t.token(n.Location()), n.Arguments)
	default:
		err = faultAt(t.token(n.Location()).at, "this is not arithmetic")
	}
	t.done[n] = id
	return id, err
}

func (t *translator) apply(name string, operands ...ast.Node) (nodeID, error) {
	args := make([]nodeID, len(operands))
	for i, operand := range operands {
		var err error
		if args[i], err = t.visit(operand); err != nil {
			return 0, err
		}
	}
	if !functions[name].variadic {
		return t.graph.apply(name, args...), nil
	}
	result := args[0]
	for _, arg := range args[1:] {
		result = t.graph.apply(name, result, arg)
	}
	return result, nil
}

func (t *translator) leaf(leaf token) (nodeID, error) {
	if leaf.kind == numberToken {
		return t.graph.constant(leaf.value), nil
	}
	name := leaf.text
	axis, isAxis := axisOf(name)
	if isAxis && axis < t.scope.Dim {
		return t.graph.add(node{kind: axisNode, name: name, axes: 1 << axis}), nil
	}
	if value, ok := t.scope.Parameters[name]; ok {
		return t.graph.constant(value), nil
	}
	if field, ok := t.scope.Fields[name]; ok {
		if c, ok := field.(core.Constant); ok {
			return t.graph.constant(float64(c)), nil
		}
		return t.graph.add(node{kind: fieldNode, name: name, axes: allAxes}), nil
	}
	if value, ok := constants[name]; ok {
		return t.graph.constant(value), nil
	}
	switch {
	case isAxis && t.scope.Dim == 0:
		return 0, faultAt(leaf.at, "this value must be a constant, so it cannot depend on %s", name)
	case isAxis:
		return 0, faultAt(leaf.at, "there is no %s in a %dD problem: the domain has no interval for it", name, t.scope.Dim)
	case slices.Contains([]string{"n_x", "n_y", "n_z"}[:t.scope.Dim], name):
		return 0, faultAt(leaf.at, "unknown name %q; only boundary data may read the normal", name)
	case functions[name].arity > 0:
		return 0, faultAt(leaf.at, "%s is a function: write %s(...), with any power after the bracket", name, name)
	}
	return 0, t.unknownVariable(leaf)
}

// variables lists the scope's names, the user's own first.
func (t *translator) variables() []string {
	names := slices.Concat(slices.Sorted(maps.Keys(t.scope.Parameters)), slices.Sorted(maps.Keys(t.scope.Fields)))
	for axis := range t.scope.Dim {
		names = append(names, core.AxisName(axis))
	}
	return append(names, "pi", "e")
}

func (t *translator) unknownVariable(name token) error {
	known := t.variables()
	for _, first := range known {
		if n := len(first); len(name.text) > n && name.text[:n] == first && slices.Contains(known, name.text[n:]) {
			return faultAt(name.at, "unknown name %q; for a product write %s*%s", name.text, first, name.text[n:])
		}
	}
	return faultAt(name.at, "unknown name %q; %s", name.text, suggest.Hint(name.text, known))
}

func (t *translator) call(name token, args []ast.Node) (nodeID, error) {
	f, isFunction := functions[name.text]
	isVariable := slices.Contains(t.variables(), name.text)
	switch {
	case isVariable && isFunction:
		return 0, faultAt(name.at, "%s is both a function and a name of yours: rename yours, or for a product write %s*(...)", name.text, name.text)
	case isVariable:
		return 0, faultAt(name.at, "%s is not a function: for a product write %s*(...)", name.text, name.text)
	case !isFunction:
		return 0, faultAt(name.at, "unknown function %q; %s", name.text, suggest.Hint(name.text, slices.Sorted(maps.Keys(functions))))
	case f.variadic && len(args) < f.arity:
		return 0, faultAt(name.at, "%s takes two or more arguments", name.text)
	case !f.variadic && len(args) != f.arity:
		count := [...]string{1: "one argument", 2: "two arguments", 3: "three arguments"}[f.arity]
		return 0, faultAt(name.at, "%s takes %s, not %d", name.text, count, len(args))
	}
	return t.apply(name.text, args...)
}

func (t *translator) unary(n *ast.UnaryNode) (nodeID, error) {
	switch {
	case n.Operator == "+":
		return t.visit(n.Node)
	case n.Operator == "-":
		return t.apply("negate", n.Node)
	case !t.isCondition(n.Node): // expr reads "not x < 1" as "(not x) < 1"
		return 0, faultAt(t.token(n.Location()).at, "\"not\" and ! take a condition in brackets: write not (a < b)")
	}
	return t.apply("!", n.Node)
}

func (t *translator) binary(n *ast.BinaryNode) (nodeID, error) {
	id, err := t.apply(n.Operator, n.Left, n.Right)
	if err != nil {
		return 0, err
	}
	left, right, at := t.isCondition(n.Left), t.isCondition(n.Right), t.token(n.Location()).at
	switch {
	case isConnective(n.Operator) && (!left || !right):
		return 0, faultAt(at, "\"and\" and \"or\" join conditions: write each side in full, as in x < 1 or k != 0")
	case isComparison(n.Operator) && left != right:
		return 0, faultAt(at, "this compares a condition with a number: write a == b and b == c for a chain with == or !=")
	}
	return id, nil
}

func (t *translator) isCondition(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.BinaryNode:
		return isConnective(n.Operator) || isComparison(n.Operator)
	case *ast.UnaryNode:
		return n.Operator == "!"
	case *ast.CallNode:
		return t.token(n.Location()).text == "isfinite"
	case *ast.IdentifierNode:
		name := t.token(n.Location()).text
		return name == "true" || name == "false"
	}
	return false
}

func isConnective(operator string) bool { return operator == "&&" || operator == "||" }

func isComparison(operator string) bool {
	return slices.Contains([]string{"<", "<=", ">", ">=", "==", "!="}, operator)
}
