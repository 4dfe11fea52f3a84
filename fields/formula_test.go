package fields

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pde/pde/core"
	_ "github.com/pde/pde/internal/support/seeded"
	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/interval"
)

// drawText returns an expression that may use every function and operator of the language.
func drawText(t *rapid.T, depth int) string {
	if depth == 0 {
		return rapid.SampledFrom([]string{"x", "y", "x", "y", "cells", "named", "sampled", "0", "1", "(-2)", "3", "0.3", "17"}).Draw(t, "leaf")
	}
	operand := func() string { return drawText(t, rapid.IntRange(0, depth-1).Draw(t, "depth")) }
	condition := func() string {
		return "(" + operand() + rapid.SampledFrom([]string{"<", "<=", ">", ">=", "==", "!="}).Draw(t, "comparison") + operand() + ")"
	}
	switch rapid.IntRange(0, 4).Draw(t, "kind") {
	case 0, 1:
		return "(" + operand() + rapid.SampledFrom([]string{"+", "-", "*", "/", "%", "^", "* -"}).Draw(t, "operator") + operand() + ")"
	case 2:
		joint := rapid.SampledFrom([]string{"and", "or", "and not", "or not"}).Draw(t, "joint")
		return fmt.Sprintf("(%s %s %s ? %s : %s)", condition(), joint, condition(), operand(), operand())
	}
	name := rapid.SampledFrom(slices.Sorted(maps.Keys(functions))).Draw(t, "function")
	args := make([]string, functions[name].arity)
	for i := range args {
		args[i] = operand()
	}
	return name + "(" + strings.Join(args, ", ") + ")"
}

func enclosureScope(t *testing.T) Scope {
	cells, err := NewGridded(core.UnitBox(2), []int{3, 2}, []float64{1, -2, 0, 4, 0.5, 6})
	if err != nil {
		t.Fatal(err)
	}
	scope := Scope{Dim: 2, Fields: map[string]core.Field{"cells": cells, "sampled": core.Func(func(x []float64) float64 { return x[0] - x[1] })}}
	named, err := scope.Parse("x*x - cells")
	if err != nil {
		t.Fatal(err)
	}
	scope.Fields["named"] = core.Sum(core.Product(named, core.Constant(2)), cells)
	return scope
}

func TestEveryOperationHasAnEnclosure(_ *testing.T) {
	var b formula.Builder
	x := b.Coordinate(0)
	for _, name := range slices.Concat(slices.Collect(maps.Keys(functions)), slices.Collect(maps.Keys(operators))) {
		b.Apply(name, x, x, x) // it panics if there is none
	}
}

func TestIntervalsEncloseTheValues(t *testing.T) {
	const expressionsADraw = 20
	scope := enclosureScope(t)
	rapid.Check(t, func(t *rapid.T) {
		var box formula.Box
		grid := make(core.Grid, 2)
		for k := range grid {
			lo := float64(rapid.IntRange(-300, 300).Draw(t, "lo")) / 97
			box[k] = interval.Interval{Lo: lo, Hi: lo + rapid.SampledFrom([]float64{0, 1e-6, 0.01, 0.4, 2, 9}).Draw(t, "width")}
			for i := range 8 {
				grid[k] = append(grid[k], box[k].At(float64(i)/7))
			}
		}
		for range expressionsADraw {
			text := drawText(t, 3)
			if field, err := scope.Parse(text); err == nil { // a constant may be refused
				checkEnclosure(t, text, field, box, grid)
			}
		}
	})
}

func checkEnclosure(t *rapid.T, text string, field core.Field, box formula.Box, grid core.Grid) {
	values, err := core.SampleGrid(field, grid)
	if err != nil {
		t.Fatal(err)
	}
	enclosure := formula.NewEnclosure(core.FormulaOf(field)).On(box)
	for i, v := range values {
		slack := 1e-9 * (1 + math.Abs(v)) // the sine of the kernels differs from that of package math in its last bits
		if !math.IsNaN(v) && !enclosure.Has(v) && !(v >= enclosure.Lo-slack && v <= enclosure.Hi+slack) {
			t.Fatalf("%s is %v at %v, outside %v", text, v, grid.Point(i), enclosure)
		}
	}
}
