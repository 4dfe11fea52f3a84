package formula

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/interval"
)

// Middle returns the centre of a box.
func (b Box) Middle() [3]float64 { return [3]float64{b[0].At(0.5), b[1].At(0.5), b[2].At(0.5)} }

// Opaque reports whether the value depends on data that can only be sampled.
func (f *Formula) Opaque() bool { return f.nodes[f.Root()].opaque }

// Equal reports whether two formulas are written alike.
func (f *Formula) Equal(g *Formula) bool { return slices.Equal(f.nodes, g.nodes) }

// At returns the value at a point. Data without a range count as NaN.
func (f *Formula) At(x [3]float64) float64 { return f.Function()(x) }

// Function returns At for many points. It serves one goroutine.
func (f *Formula) Function() func(x [3]float64) float64 {
	v := make([]float64, len(f.nodes))
	return func(x [3]float64) float64 {
		for id := range f.nodes {
			switch n := &f.nodes[id]; {
			case n.op != nil && n.op.at != nil:
				v[id] = n.op.at(v[n.args[0]], v[n.args[1]])
			case n.op != nil:
				v[id] = n.op.on(interval.Point(v[n.args[0]]), interval.Point(v[n.args[1]]), interval.Point(v[n.args[2]])).Lo
			case n.depends == 0:
				v[id] = math.Float64frombits(n.value)
			case n.data == nil:
				v[id] = x[n.axis]
			case n.opaque:
				v[id] = math.NaN()
			default:
				v[id] = n.data.Range(PointBox(x)).Lo
			}
		}
		return v[len(v)-1]
	}
}

// Noise returns by how much rounding may change the value of a smooth formula at a point whose coordinates are known to
// within some grains.
func (f *Formula) Noise(x, grains [3]float64) float64 {
	const rounding = 0x1p-52
	r := make([]interval.Interval, len(f.nodes))
	for id := range f.nodes {
		switch n := &f.nodes[id]; {
		case n.op != nil:
			values := n.op.on(r[n.args[0]], r[n.args[1]], r[n.args[2]])
			r[id] = interval.Interval{Lo: values.Lo - rounding*math.Abs(values.Lo), Hi: values.Hi + rounding*math.Abs(values.Hi)}
		case n.depends == 0:
			r[id] = interval.Point(math.Float64frombits(n.value))
		default:
			r[id] = interval.Interval{Lo: x[n.axis] - grains[n.axis], Hi: x[n.axis] + grains[n.axis]}
		}
	}
	return r[len(r)-1].Width() / 2
}

// Degrees returns the degree along each axis of a polynomial. That of any other formula is infinite along the axes that
// make it so.
func (f *Formula) Degrees() [3]float64 {
	degrees := make([][3]float64, len(f.nodes))
	for id, n := range f.nodes {
		for k := range degrees[id] {
			if n.depends.Has(k) {
				degrees[id][k] = f.degree(n, degrees[n.args[0]][k], degrees[n.args[1]][k])
			}
		}
	}
	return degrees[f.Root()]
}

// degree returns that of a node along an axis on which it depends, given those of its operands.
func (f *Formula) degree(n node, a, b float64) float64 {
	if n.op == nil {
		return 1
	}
	second := f.nodes[n.args[1]]
	switch name, exponent := n.op.name, math.Float64frombits(second.value); {
	case name == "+", name == "-":
		return max(a, b)
	case name == "*":
		return a + b
	case name == "negate", name == "/" && b == 0:
		return a
	case name == "square":
		return 2 * a
	case name == "pow" && second.depends == 0 && exponent > 0 && exponent == math.Floor(exponent):
		return exponent * a
	}
	return math.Inf(1)
}

// onNumbers holds the commonest operations for single numbers, on which intervals do the work twice or more.
var onNumbers = map[string]func(a, b float64) float64{
	"+": func(a, b float64) float64 { return a + b }, "-": func(a, b float64) float64 { return a - b },
	"*": func(a, b float64) float64 { return a * b }, "/": func(a, b float64) float64 { return a / b },
	"negate": func(a, _ float64) float64 { return -a }, "square": func(a, _ float64) float64 { return a * a },
	"sin": func(a, _ float64) float64 { return math.Sin(a) }, "cos": func(a, _ float64) float64 { return math.Cos(a) },
	"exp": func(a, _ float64) float64 { return math.Exp(a) }, "sqrt": func(a, _ float64) float64 { return math.Sqrt(a) },
	"pow": math.Pow, "hypot": math.Hypot, "atan2": math.Atan2, "angle": math.Atan2,
}
