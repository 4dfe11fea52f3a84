// Package interval encloses the values of arithmetic on ranges of numbers.
//
// What it encloses is the result in floating point, and not the real one. Rounding is monotone, so the ends need no
// outward rounding, and an operation on single numbers gives a single number. Functions of package math are monotone
// only to their last bits, and so are these enclosures. Results that are NaN are left out.
package interval

import "math"

// Interval is the numbers from Lo to Hi. It is empty if they are NaN.
type Interval struct{ Lo, Hi float64 }

// The interval of all numbers, and that of none.
var (
	Entire = Interval{math.Inf(-1), math.Inf(1)}
	Empty  = Point(math.NaN())
)

// Point returns the interval of one number.
func Point(x float64) Interval { return Interval{x, x} }

// IsEmpty reports whether a holds no number.
func (a Interval) IsEmpty() bool { return !(a.Lo <= a.Hi) }

// IsWide reports whether a holds more than one number.
func (a Interval) IsWide() bool { return a.Lo < a.Hi }

// Has reports whether x lies in a.
func (a Interval) Has(x float64) bool { return a.Lo <= x && x <= a.Hi }

// Width returns Hi − Lo, or 0 unless a is wide.
func (a Interval) Width() float64 {
	if !a.IsWide() {
		return 0
	}
	return a.Hi - a.Lo
}

// At returns the number a share t of the way from Lo to Hi.
func (a Interval) At(t float64) float64 {
	if t == 1 {
		return a.Hi
	}
	return a.Lo + t*(a.Hi-a.Lo)
}

// Hull returns the least interval that holds a and b.
func Hull(a, b Interval) Interval {
	switch {
	case a.IsEmpty():
		return b
	case b.IsEmpty():
		return a
	}
	return Interval{min(a.Lo, b.Lo), max(a.Hi, b.Hi)}
}

// Meet returns the numbers that lie in both a and b.
func Meet(a, b Interval) Interval {
	both := Interval{max(a.Lo, b.Lo), min(a.Hi, b.Hi)}
	if both.IsEmpty() {
		return Empty
	}
	return both
}

// between returns the interval with two ends in either order. An end that is NaN, as ∞ − ∞ is, may be anything.
func between(x, y float64) Interval {
	switch {
	case x <= y:
		return Interval{x, y}
	case y < x:
		return Interval{y, x}
	}
	return Entire
}

// Add encloses a + b. Like the other operations it takes no empty operand.
func Add(a, b Interval) Interval { return between(a.Lo+b.Lo, a.Hi+b.Hi) }

// Sub encloses a − b.
func Sub(a, b Interval) Interval { return between(a.Lo-b.Hi, a.Hi-b.Lo) }

// Neg encloses −a.
func Neg(a Interval) Interval { return Interval{-a.Hi, -a.Lo} }

// Mul encloses a·b.
func Mul(a, b Interval) Interval {
	p, q, r, s := times(a.Lo, b.Lo), times(a.Lo, b.Hi), times(a.Hi, b.Lo), times(a.Hi, b.Hi)
	return Interval{min(p, q, r, s), max(p, q, r, s)}
}

// times takes 0·∞ for 0, which it is for every finite factor.
func times(x, y float64) float64 {
	if x == 0 || y == 0 {
		return 0
	}
	return x * y
}

// Square encloses a·a, which unlike a product of two factors is not negative.
func Square(a Interval) Interval {
	a = Abs(a)
	return Interval{a.Lo * a.Lo, a.Hi * a.Hi}
}

// Div encloses a/b. Zero has two signs, so a divisor that only touches it gives both infinities too.
func Div(a, b Interval) Interval {
	if b.Has(0) {
		return Entire
	}
	return Hull(between(a.Lo/b.Lo, a.Hi/b.Lo), between(a.Lo/b.Hi, a.Hi/b.Hi))
}

// Abs encloses |a|.
func Abs(a Interval) Interval { return Interval{max(a.Lo, -a.Hi, 0), max(-a.Lo, a.Hi)} }

// Min encloses the lesser of a and b.
func Min(a, b Interval) Interval { return Interval{min(a.Lo, b.Lo), min(a.Hi, b.Hi)} }

// Max encloses the greater of a and b.
func Max(a, b Interval) Interval { return Interval{max(a.Lo, b.Lo), max(a.Hi, b.Hi)} }

// Truth encloses a condition, as 1 or 0, given whether it may hold and whether it may fail.
func Truth(mayHold, mayFail bool) Interval {
	switch {
	case mayHold && mayFail:
		return Interval{0, 1}
	case mayHold:
		return Point(1)
	}
	return Point(0)
}

// Less encloses a < b.
func Less(a, b Interval) Interval { return Truth(a.Lo < b.Hi, a.Hi >= b.Lo) }

// Equal encloses a == b.
func Equal(a, b Interval) Interval {
	return Truth(a.Lo <= b.Hi && b.Lo <= a.Hi, a.IsWide() || a != b)
}

// Not encloses the opposite of a condition.
func Not(a Interval) Interval { return Sub(Point(1), a) }
