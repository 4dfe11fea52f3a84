package interval

import "math"

// Monotone returns the enclosure of a function that only rises or only falls on its domain, and is NaN outside.
func Monotone(f func(float64) float64, domain Interval) func(Interval) Interval {
	return func(a Interval) Interval {
		a = Meet(a, domain)
		switch {
		case a.IsEmpty():
			return Empty
		case !a.IsWide():
			return Point(f(a.Lo))
		}
		return between(f(a.Lo), f(a.Hi))
	}
}

// Sin encloses sin a.
func Sin(a Interval) Interval { return wave(a, math.Sin, math.Pi/2) }

// Cos encloses cos a.
func Cos(a Interval) Interval { return wave(a, math.Cos, 0) }

// wave encloses a sine that has a crest at the given phase.
func wave(a Interval, f func(float64) float64, crest float64) Interval {
	switch {
	case !a.IsWide():
		return Point(f(a.Lo))
	case a.Width() >= 2*math.Pi:
		return Interval{-1, 1}
	}
	values := between(f(a.Lo), f(a.Hi))
	if passes(a, crest, 2*math.Pi) {
		values.Hi = 1
	}
	if passes(a, crest+math.Pi, 2*math.Pi) {
		values.Lo = -1
	}
	return values
}

// passes reports whether a holds phase + n·period for some whole n.
func passes(a Interval, phase, period float64) bool {
	return math.Ceil((a.Lo-phase)/period) <= math.Floor((a.Hi-phase)/period)
}

// Tan encloses tan a.
func Tan(a Interval) Interval {
	lo, hi := math.Tan(a.Lo), math.Tan(a.Hi)
	if a.IsWide() && (passes(a, math.Pi/2, math.Pi) || lo > hi) {
		return Entire
	}
	return between(lo, hi)
}

// Cosh encloses cosh a.
func Cosh(a Interval) Interval {
	a = Abs(a)
	return between(math.Cosh(a.Lo), math.Cosh(a.Hi))
}

// Hypot encloses √(a² + b²).
func Hypot(a, b Interval) Interval {
	a, b = Abs(a), Abs(b)
	return between(math.Hypot(a.Lo, b.Lo), math.Hypot(a.Hi, b.Hi))
}

// Gamma encloses Γ(a). Between two poles |Γ| has one minimum, for which 0 stands in left of the origin.
func Gamma(a Interval) Interval {
	const lowestAt, lowest = 1.4616321449683623, 0.8856031944108886 // for a > 0
	ends := between(math.Gamma(a.Lo), math.Gamma(a.Hi))
	switch {
	case math.Ceil(a.Lo) <= min(a.Hi, 0):
		return Entire
	case !a.IsWide():
		return ends
	case a.Hi < 0:
		return Hull(ends, Point(0))
	case a.Has(lowestAt):
		return Hull(ends, Point(lowest))
	}
	return ends
}

// Atan2 encloses the angle of the point (x, y), which jumps across the negative x axis.
func Atan2(y, x Interval) Interval {
	if y.Has(0) && x.Lo <= 0 {
		return Interval{-math.Pi, math.Pi}
	}
	return atCorners(math.Atan2, y, x)
}

// atCorners encloses a function that is monotone in each operand.
func atCorners(f func(a, b float64) float64, a, b Interval) Interval {
	values := between(f(a.Lo, b.Lo), f(a.Hi, b.Lo))
	if b.IsWide() {
		values = Hull(values, between(f(a.Lo, b.Hi), f(a.Hi, b.Hi)))
	}
	return values
}

// Pow encloses a to the power b. A negative base has a power only where b is whole.
func Pow(a, b Interval) Interval {
	values := Empty
	if a.Hi >= 0 {
		values = atCorners(math.Pow, Interval{max(a.Lo, 0), math.Abs(a.Hi)}, b)
	}
	if a.Lo > 0 || math.Ceil(b.Lo) > b.Hi && !math.IsInf(a.Lo, -1) {
		return values
	}
	sizes := atCorners(math.Pow, Abs(Interval{a.Lo, min(a.Hi, 0)}), b)
	switch {
	case b.IsWide():
		sizes = Hull(sizes, Neg(sizes))
	case math.Abs(math.Mod(b.Lo, 2)) == 1:
		sizes = Neg(sizes)
	}
	return Hull(values, sizes)
}

// Turns encloses ⌊a/b⌋, the number of times that b is taken from a in [Mod].
func Turns(a, b Interval) Interval {
	if b.Has(0) {
		return Entire
	}
	return atCorners(turns, a, b)
}

// turns mends a quotient that has rounded up to a whole number.
func turns(a, b float64) float64 {
	q := math.Floor(a / b)
	if rest := math.FMA(-q, b, a); rest != 0 && (rest < 0) != (b < 0) {
		return q - 1
	}
	return q
}

// Mod encloses a − b·⌊a/b⌋, which has the sign of b.
func Mod(a, b Interval) Interval {
	const mostTurns = 1 << 52 // that are counted exactly
	all, q := Hull(b, Point(0)), Turns(a, b)
	if q.IsWide() || math.Abs(q.Lo) > mostTurns || math.IsInf(b.Lo, 0) || math.IsInf(b.Hi, 0) {
		return all
	}
	return atCorners(func(a, b float64) float64 { return math.FMA(-q.Lo, b, a) }, a, b)
}
