// Package fields makes [core.Field] values from expressions such as "2 + sin(2*pi*x/eps)", and from values on the
// cells of a grid.
//
// An expression is split into tokens, parsed by expr, reduced to a graph in which constants are folded and equal
// subtrees shared, and compiled to operations on columns of float64. docs/problem-file.md describes the language.
package fields

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/core"
)

// Scope holds the names that expressions may use beside pi, e and the functions.
type Scope struct {
	Dim        int // how many of x, y and z there are
	Parameters map[string]float64
	Fields     map[string]core.Field
}

// Parse compiles an expression. The result is a [core.Constant] if it does not depend on position, the named field
// if it is only that name, and otherwise a [core.GridField], [core.ScaledField] and [core.CellField]. An error is a
// [core.InputError] that points at the column.
func (s Scope) Parse(text string) (core.Field, error) {
	g, root, err := translate(s, text)
	if err != nil {
		if f, ok := errors.AsType[*fault](err); ok {
			err = f.within(text)
		}
		return nil, &core.InputError{Err: err}
	}
	switch n := g.nodes[root]; n.kind {
	case constantNode:
		if v := n.value(); math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, core.Invalid("", "is %g; it must be finite", v)
		}
		return core.Constant(n.value()), nil
	case fieldNode:
		return s.Fields[n.name], nil
	}
	return newExpression(s, g, root), nil
}

// Number evaluates an expression of the parameters alone.
func (s Scope) Number(text string) (float64, error) {
	f, err := Scope{Parameters: s.Parameters}.Parse(text)
	c, _ := f.(core.Constant)
	return float64(c), err
}

// Variables lists the names that an expression uses other than as functions, or nil if it cannot be split into tokens.
func Variables(text string) []string {
	tokens, _ := scan(text)
	var names []string
	for i, t := range tokens {
		if t.kind == nameToken && tokens[i+1].text != "(" {
			names = append(names, t.text)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// CheckName returns an error unless expressions could refer to a parameter or field by this name.
func CheckName(name string) error {
	if _, ok := axisOf(name); ok {
		return fmt.Errorf("%s is a coordinate: choose another name", name)
	}
	if name == "pi" || name == "π" {
		return errors.New("pi is built in: remove it")
	}
	if tokens, err := scan(name); err != nil || tokens[0].kind != nameToken || tokens[0].text != name {
		return fmt.Errorf("%q cannot be a name: use a letter, then letters, digits or _, and no word of the language such as \"and\"", name)
	}
	return nil
}

func axisOf(name string) (int, bool) {
	for axis := range core.MaxDim {
		if name == core.AxisName(axis) {
			return axis, true
		}
	}
	return 0, false
}
