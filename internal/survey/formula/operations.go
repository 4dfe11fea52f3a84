package formula

import (
	"math"

	"github.com/pde/pde/internal/survey/interval"
)

// operation is an operator or a function, on intervals.
type operation struct {
	name    string
	arity   int
	enclose func(a, b, c interval.Interval) interval.Interval
	at      func(a, b float64) float64 // nil unless it is among onNumbers
	// stepwise is set if the value is constant between jumps, and sharp if it can make a narrow peak or front of operands
	// that have none.
	stepwise, sharp bool
	// absorbs is set if an operand that is NaN need not make the value so.
	absorbs bool
	// compares is set if the value tells how the two operands are ordered.
	compares bool
}

func (op *operation) on(a, b, c interval.Interval) interval.Interval {
	if !op.absorbs && (a.IsEmpty() || op.arity > 1 && b.IsEmpty()) {
		return interval.Empty
	}
	return op.enclose(a, b, c)
}

func unary(f func(interval.Interval) interval.Interval) *operation {
	return &operation{arity: 1, enclose: func(a, _, _ interval.Interval) interval.Interval { return f(a) }}
}

func binary(f func(a, b interval.Interval) interval.Interval) *operation {
	return &operation{arity: 2, enclose: func(a, b, _ interval.Interval) interval.Interval { return f(a, b) }}
}

func monotone(f func(float64) float64) *operation { return monotoneOn(f, math.Inf(-1), math.Inf(1)) }

func monotoneOn(f func(float64) float64, lo, hi float64) *operation {
	return unary(interval.Monotone(f, interval.Interval{Lo: lo, Hi: hi}))
}

func monotoneFrom(f func(float64) float64, lo float64) *operation {
	return monotoneOn(f, lo, math.Inf(1))
}

func stepwise(op *operation) *operation {
	op.stepwise = true
	return op
}

func comparison(f func(a, b interval.Interval) interval.Interval) *operation {
	op := stepwise(binary(f))
	op.compares = true
	return op
}

func sharp(op *operation) *operation {
	op.sharp = true
	return op
}

// absorbing takes an empty operand for another interval.
func absorbing(instead interval.Interval, f func(a, b interval.Interval) interval.Interval) *operation {
	op := binary(func(a, b interval.Interval) interval.Interval {
		if a.IsEmpty() {
			a = instead
		}
		if b.IsEmpty() {
			b = instead
		}
		return f(a, b)
	})
	op.absorbs = true
	return op
}

var (
	undecided = interval.Truth(true, true)
	where     = &operation{arity: 3, enclose: choose, absorbs: true}
)

// operations has the names of the language of expressions.
var operations = named(map[string]*operation{
	"+": binary(interval.Add), "-": binary(interval.Sub), "*": binary(interval.Mul), "/": sharp(binary(interval.Div)),
	"negate": unary(interval.Neg), "square": unary(interval.Square), "pow": sharp(&operation{arity: 2, enclose: power, absorbs: true}),
	"mod": binary(interval.Mod), "hypot": absorbing(interval.Point(math.Inf(1)), interval.Hypot), "abs": sharp(unary(interval.Abs)),
	"min": sharp(binary(interval.Min)), "max": sharp(binary(interval.Max)), "where": where,

	"<": comparison(interval.Less), ">": comparison(greater), "==": comparison(interval.Equal),
	">=": comparison(opposite(interval.Less)), "<=": comparison(opposite(greater)),
	"!=": comparison(opposite(interval.Equal)), "!": stepwise(unary(interval.Not)),
	"&&": stepwise(absorbing(undecided, interval.Min)), "||": stepwise(absorbing(undecided, interval.Max)),
	"floor": stepwise(monotone(math.Floor)), "ceil": stepwise(monotone(math.Ceil)), "sign": stepwise(monotone(sign)),
	"round": stepwise(monotone(math.Round)), "trunc": stepwise(monotone(math.Trunc)),
	"turns": stepwise(binary(interval.Turns)), "isfinite": stepwise(&operation{arity: 1, enclose: isFinite, absorbs: true}),

	"sin": unary(interval.Sin), "cos": unary(interval.Cos), "tan": sharp(unary(interval.Tan)),
	"asin": monotoneOn(math.Asin, -1, 1), "acos": monotoneOn(math.Acos, -1, 1),
	"atan": sharp(monotone(math.Atan)), "atan2": sharp(binary(interval.Atan2)),
	"angle": binary(interval.Atan2), // atan2 for use where its second operand is positive, so that it has no cut
	"sinh":  sharp(monotone(math.Sinh)), "cosh": sharp(unary(interval.Cosh)), "tanh": sharp(monotone(math.Tanh)),
	"asinh": sharp(monotone(math.Asinh)), "acosh": monotoneFrom(math.Acosh, 1), "atanh": sharp(monotoneOn(math.Atanh, -1, 1)),
	"exp": sharp(monotone(math.Exp)), "expm1": sharp(monotone(math.Expm1)), "log1p": sharp(monotoneFrom(math.Log1p, -1)),
	"log": sharp(monotoneFrom(math.Log, 0)), "log2": sharp(monotoneFrom(math.Log2, 0)), "log10": sharp(monotoneFrom(math.Log10, 0)),
	"sqrt": monotoneFrom(math.Sqrt, 0), "cbrt": monotone(math.Cbrt),
	"erf": sharp(monotone(math.Erf)), "erfc": sharp(monotone(math.Erfc)), "gamma": sharp(unary(interval.Gamma)),
})

// named gives each operation its name, and adds the other spellings.
func named(operations map[string]*operation) map[string]*operation {
	for name, op := range operations {
		op.name, op.at = name, onNumbers[name]
	}
	for alias, name := range map[string]string{
		"^": "pow", "%": "mod", "if": "where", "ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2",
	} {
		operations[alias] = operations[name]
	}
	return operations
}

func greater(a, b interval.Interval) interval.Interval { return interval.Less(b, a) }

func opposite(compare func(a, b interval.Interval) interval.Interval) func(a, b interval.Interval) interval.Interval {
	return func(a, b interval.Interval) interval.Interval { return interval.Not(compare(a, b)) }
}

func sign(x float64) float64 {
	if x == 0 {
		return 0
	}
	return math.Copysign(1, x)
}

// isFinite cannot decide on a wide operand, since intervals leave NaN out.
func isFinite(a, _, _ interval.Interval) interval.Interval {
	if a.IsWide() {
		return undecided
	}
	finite := math.Abs(a.Lo) <= math.MaxFloat64
	return interval.Truth(finite, !finite)
}

// power allows for NaN⁰ and 1 to the power NaN, which are 1.
func power(a, b, _ interval.Interval) interval.Interval {
	values := interval.Empty
	if b.Has(0) || a.Has(1) {
		values = interval.Point(1)
	}
	if a.IsEmpty() || b.IsEmpty() {
		return values
	}
	return interval.Hull(values, interval.Pow(a, b))
}

func choose(condition, yes, no interval.Interval) interval.Interval {
	switch {
	case condition.IsEmpty():
		return interval.Empty
	case !condition.Has(0):
		return yes
	case !condition.IsWide():
		return no
	}
	return interval.Hull(yes, no)
}
