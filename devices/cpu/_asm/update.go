package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// The entries of a rule, as in ../update.go.
const (
	weightRate = iota
	centreRate
	shapeRate
	beta1
	rest1
	beta2
	rest2
	epsilon
	scaled
	l1
	shrink
	ruleLen
)

func updateKernel(dim int) string {
	f := begin(fmt.Sprintf("update%dD", dim), "func(rbfs, gradient, first, second, rule []float32)")
	f.flushDenormals()
	f.reserve(ruleLen + 5)
	rbfs, gradient, first, second, entries := base("rbfs"), base("gradient"), base("first"), base("second"), base("rule")
	var rule [ruleLen]Op
	for i := range rule {
		rule[i] = f.hold(broadcast(entries.Offset(4 * i)))
	}
	one, minusOne, perAxis := f.hold(constant(1)), f.hold(constant(-1)), f.hold(constant(1/float64(dim)))
	magnitude, huge := f.hold(pattern(1<<31-1)), f.hold(constant(0x1p126))

	// step updates the moments at an offset, and returns θ − η·m and η = rate/(divisor·(√v + ε)).
	step := func(at int, g vector, rate, divisor Op) (theta, eta vector) {
		m := accumulate(mul(rule[beta1], first.Offset(at)), g, rule[rest1])
		v := accumulate(mul(rule[beta2], second.Offset(at)), mul(g, rule[rest2]), g)
		VMOVUPS(m, first.Offset(at))
		VMOVUPS(v, second.Offset(at))
		eta = div(rate, mul(add(sqrt(v), rule[epsilon]), divisor))
		theta = load(rbfs.Offset(at))
		VFNMADD231PS(m, eta, theta)
		return theta, eta
	}
	sweep("rbfs", groupBytes(dim), []Mem{rbfs, gradient, first, second}, func() {
		eachVector(lineBytes, func(offset int) {
			var squares vector
			widths, product := zero(), load(one)
			for k := range dim {
				centre, shape := centreAt(k)+offset, shapeAt(dim, k)+offset
				d := apply(VANDPS, magnitude, rbfs.Offset(shape))
				e, width := add(d, one), accumulate(load(one), d, rule[scaled])
				squares, product, widths = accumulate(squares, e, e), mul(product, e), add(widths, width)
				theta, _ := step(centre, load(gradient.Offset(centre)), rule[centreRate], width)
				VMOVUPS(theta, rbfs.Offset(centre))
				theta, _ = step(shape, load(gradient.Offset(shape)), mul(width, rule[shapeRate]), one)
				VMOVUPS(theta, rbfs.Offset(shape))
			}
			sign := clamp(mul(huge, rbfs.Offset(offset)), minusOne, one)
			w, eta := step(offset, accumulate(load(gradient.Offset(offset)), sign, rule[l1]), rule[weightRate], mul(widths, perAxis))
			limit := mul(mul(eta, rule[shrink]), sqrt(div(squares, product)))
			VMOVUPS(sub(w, clamp(w, mul(limit, minusOne), limit)), rbfs.Offset(offset))
		})
	})
	return f.end()
}
