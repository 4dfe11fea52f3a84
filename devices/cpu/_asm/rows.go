package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func mulAddKernel() string {
	f := begin("mulAdd", "func(sum, a, b []float32, factor float32)")
	sum, a, b, factor := base("sum"), base("a"), base("b"), scalarParameter("factor")
	sweep("sum", vectorBytes(), []Mem{sum, a, b}, func() { VMOVUPS(accumulate(load(sum), mul(factor, a), b), sum) })
	return f.end()
}

func addKernel() string {
	f := begin("add", "func(sum, a []float32)")
	sum, a := base("sum"), base("a")
	sweep("sum", vectorBytes(), []Mem{sum, a}, func() { VMOVUPS(add(sum, a), sum) })
	return f.end()
}

func sumSquaresKernel() string {
	f := begin("sumSquares", "func(a []float32) float32")
	a, sum := base("a"), zero()
	sweep("a", vectorBytes(), []Mem{a}, func() {
		v := load(a)
		accumulate(sum, v, v)
	})
	Store(reduce(VADDPS, sum), ReturnIndex(0))
	return f.end()
}
