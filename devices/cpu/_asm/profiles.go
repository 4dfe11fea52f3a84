package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// profile is φ as a function of z = stretch·s.
type profile struct {
	name    string
	stretch float64
	rate    float64 // if not 0, φ is an exponential: P = rate·φ and Q = rate·P, and a jet holds φ alone
	// prepare loads the constants, and returns the code for one vector of z.
	prepare func(f *function) func(z vector) jet
}

// jet holds φ and the code for its derivatives in z, which not every kernel needs.
type jet struct {
	phi   vector
	slope func() vector             // P = 2φ′
	bend  func(slope vector) vector // Q = 4φ″
}

var profiles = []profile{
	{"Gaussian", -math.Log2E, 2 * math.Ln2, func(f *function) func(vector) jet {
		power := exp2(f)
		return func(z vector) jet { return jet{phi: power(z)} }
	}},
	{"MQ", 1, 0, func(f *function) func(vector) jet {
		root, one, minusOne := inverseRoot(f), f.hold(constant(1)), f.hold(constant(-1))
		return func(z vector) jet {
			y := add(z, one)
			r := root(y)
			return jet{
				phi:   mul(y, r),
				slope: func() vector { return r },
				bend:  func(vector) vector { return mul(mul(r, r), mul(r, minusOne)) },
			}
		}
	}},
	{"IMQ", 1, 0, func(f *function) func(vector) jet {
		root, one := inverseRoot(f), f.hold(constant(1))
		minusOne, minusThree := f.hold(constant(-1)), f.hold(constant(-3))
		return func(z vector) jet {
			r := root(add(z, one))
			square := mul(r, r)
			return jet{
				phi:   r,
				slope: func() vector { return mul(square, mul(r, minusOne)) },
				bend:  func(slope vector) vector { return mul(mul(square, minusThree), slope) },
			}
		}
	}},
}

// inverseRoot returns the code for 1/√y: the CPU's estimate and one step of Newton's method.
func inverseRoot(f *function) func(y vector) vector {
	minusHalf, threeHalves := f.hold(constant(-0.5)), f.hold(constant(1.5))
	return func(y vector) vector {
		r := newVector()
		if *wide {
			VRSQRT14PS(y, r)
		} else {
			VRSQRTPS(y, r)
		}
		step := mul(mul(y, minusHalf), r)
		VFMADD213PS(threeHalves, r, step)
		return mul(r, step)
	}
}

// exp2 returns the code for 2^z with z ≤ 0, as 2^⌊z⌋ times a polynomial in z − ⌊z⌋. It keeps NaN.
func exp2(f *function) func(z vector) vector {
	const roundDown = 9
	var coefficients []Op
	for _, c := range interpolate(math.Exp2, 6) {
		coefficients = append(coefficients, f.hold(constant(c)))
	}
	polynomial := func(x vector) vector {
		p := load(coefficients[len(coefficients)-1])
		for i := len(coefficients) - 2; i >= 0; i-- {
			VFMADD213PS(coefficients[i], x, p)
		}
		return p
	}
	if *wide {
		return func(z vector) vector {
			fraction := newVector()
			VREDUCEPS(U8(roundDown), z, fraction)
			return apply(VSCALEFPS, polynomial(fraction), z)
		}
	}
	least, bias := f.hold(constant(-127)), f.hold(pattern(127))
	return func(z vector) vector {
		z = apply(VMAXPS, least, z)
		whole := newVector()
		VROUNDPS(U8(roundDown), z, whole)
		fraction := sub(z, whole)
		VCVTPS2DQ(whole, whole)
		VPADDD(bias, whole, whole)
		VPSLLD(U8(23), whole, whole)
		return mul(polynomial(fraction), whole)
	}
}

// interpolate returns the coefficients, lowest first, of the polynomial that meets g at n Chebyshev points of [0, 1].
func interpolate(g func(float64) float64, n int) []float64 {
	x, c := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = (1 - math.Cos(math.Pi*(float64(i)+0.5)/float64(n))) / 2
		c[i] = g(x[i])
	}
	for order := 1; order < n; order++ { // divided differences
		for i := n - 1; i >= order; i-- {
			c[i] = (c[i] - c[i-1]) / (x[i] - x[i-order])
		}
	}
	for j := n - 2; j >= 0; j-- { // from Newton's form to powers
		for i := j; i < n-1; i++ {
			c[i] -= x[j] * c[i+1]
		}
	}
	return c
}
