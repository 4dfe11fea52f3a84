package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// variant is a pair of passes. The equations are in ../profile.go, with q = stretch·d² for d² and z for s.
type variant struct {
	profile
	dim  int
	axes int // a bit for each derivative
}

func (v variant) derives(axis int) bool { return v.axes>>axis&1 == 1 }

// pass is the code that the forward and backward kernels share.
type pass struct {
	*function
	variant
	evaluate         func(z vector) jet
	rbfs, x, jet     Mem
	stretches, rates Op            // the profile's constants in every lane
	factor           Op            // of the centres' and shapes' sums
	offset           reg.GPVirtual // of the current RBF, in numbers
	centres, q       []Op
}

func (v variant) begin(direction, arguments string) *pass {
	name := fmt.Sprintf("%s%s%dD", direction, v.name, v.dim)
	for k := range v.dim {
		if v.derives(k) {
			name += "xyz"[k : k+1]
		}
	}
	p := &pass{function: begin(name, "func(hits []uint64, rbfs, x, "+arguments+" []float32)"), variant: v}
	p.flushDenormals()
	p.reserve(20)
	p.evaluate, p.stretches = v.prepare(p.function), p.hold(constant(v.stretch))
	p.factor = p.stretches
	if v.rate != 0 {
		p.rates, p.factor = p.hold(constant(v.rate)), p.hold(constant(v.stretch*v.rate))
	}
	p.rbfs, p.x, p.jet = base("rbfs"), base("x"), base("jet")
	return p
}

func (p *pass) parameter(at int) Mem { return p.rbfs.Idx(p.offset, 4).Offset(at) }

// eachHit runs body for each hit, once the RBF is loaded. body is given the loop over the points that it reaches.
func (p *pass) eachHit(body func(eachPoint func(func(x, jet Mem)))) {
	hits, left := base("hits"), length("hits")
	TESTQ(left, left)
	JEQ(LabelRef("done"))
	Label("hit")
	tiles := GP32()
	p.offset = GP64()
	MOVL(hits, p.offset.As32())
	MOVL(hits.Offset(4), tiles)
	for k := range p.dim {
		d := broadcast(p.parameter(shapeAt(p.dim, k)))
		p.centres = append(p.centres, p.hold(broadcast(p.parameter(centreAt(k)))))
		p.q = append(p.q, p.hold(mul(mul(d, p.stretches), d)))
	}
	body(func(point func(x, jet Mem)) {
		eachBit(tiles, func(tile reg.GPVirtual) {
			SHLQ(U8(6), tile)
			eachVector(lineBytes, func(offset int) {
				point(p.x.Idx(tile, 1).Offset(offset), p.jet.Idx(tile, 1).Offset(offset))
			})
		})
	})
	ADDQ(U8(8), hits.Base)
	DECQ(left)
	JNE(LabelRef("hit"))
	Label("done")
}

// distance returns z and r = x − c, and hands u = q·r to derived along each axis that has a derivative.
func (p *pass) distance(x Mem, derived func(axis int, u vector)) (z vector, r []vector) {
	for k := range p.dim {
		r = append(r, sub(x.Offset(k*rowBytes), p.centres[k]))
		u := mul(r[k], p.q[k])
		z = accumulate(z, u, r[k])
		if p.derives(k) {
			derived(k, u)
		}
	}
	return z, r
}

func (v variant) forward() string {
	p := v.begin("forward", "jet")
	p.eachHit(func(eachPoint func(func(x, jet Mem))) {
		w := broadcast(p.parameter(0))
		var wRate vector
		if v.rate != 0 && v.axes != 0 {
			wRate = mul(w, p.rates)
		}
		eachPoint(func(x, jet Mem) {
			addTo := func(row int, a, b vector) {
				sum := jet.Offset(row * rowBytes)
				VMOVUPS(accumulate(load(sum), a, b), sum)
			}
			u := make([]vector, v.dim)
			z, _ := p.distance(x, func(k int, uk vector) { u[k] = uk })
			j := p.evaluate(z)
			addTo(0, w, j.phi)
			if v.axes == 0 {
				return
			}
			var slope vector
			if v.rate != 0 {
				slope = mul(wRate, j.phi)
			} else {
				slope = mul(w, j.slope())
			}
			for k := range v.dim {
				if v.derives(k) {
					addTo(1+k, slope, u[k])
				}
			}
		})
	})
	return p.end()
}

func (v variant) backward() string {
	p := v.begin("backward", "jet, gradient")
	gradient, totals := base("gradient"), AllocLocal(32)
	p.eachHit(func(eachPoint func(func(x, jet Mem))) {
		sums := make([]vector, 1+2*v.dim)
		for i := range sums {
			sums[i] = zero()
		}
		eachPoint(func(x, adjoint Mem) { p.differentiate(x, adjoint, sums) })
		for i := 0; i < len(sums); i += 4 {
			VMOVUPS(reduce(VADDPS, sums[i:min(i+4, len(sums))]...), totals.Offset(4*i))
		}
		p.deposit(totals, gradient.Idx(p.offset, 4))
	})
	return p.end()
}

// differentiate adds a vector of points to the sums for the weight, the centres and the shapes.
func (p *pass) differentiate(x, adjoint Mem, sums []vector) {
	var b vector
	z, r := p.distance(x, func(k int, u vector) { b = accumulate(b, u, adjoint.Offset((1+k)*rowBytes)) })
	if p.rate != 0 {
		p.differentiateExponential(z, b, r, adjoint, sums)
		return
	}
	j := p.evaluate(z)
	weight, slope := mul(j.phi, adjoint), j.slope()
	if b != nil {
		accumulate(weight, slope, b)
	}
	VADDPS(weight, sums[0], sums[0])
	e := mul(slope, adjoint)
	if b != nil {
		accumulate(e, j.bend(slope), b)
	}
	for k := range p.dim {
		centre, shape := sums[1+k], sums[1+p.dim+k]
		var h vector
		if p.derives(k) {
			g := mul(slope, adjoint.Offset((1+k)*rowBytes))
			h = accumulate(load(g), e, r[k])
			VADDPS(h, centre, centre)
			h = add(h, g)
		} else {
			h = mul(e, r[k])
			VADDPS(h, centre, centre)
		}
		accumulate(shape, h, r[k])
	}
}

// differentiateExponential uses that every sum is of φ times a polynomial, so that little has to wait for φ.
// It leaves a factor of rate to deposit.
func (p *pass) differentiateExponential(z, b vector, r []vector, adjoint Mem, sums []vector) {
	e := load(adjoint)
	if b != nil {
		accumulate(e, b, p.rates)
	}
	phi := p.evaluate(z).phi
	accumulate(sums[0], phi, e)
	for k := range p.dim {
		var centre, shape vector
		if a := adjoint.Offset((1 + k) * rowBytes); p.derives(k) {
			centre = accumulate(load(a), e, r[k])
			shape = mul(add(centre, a), r[k])
		} else {
			centre = mul(e, r[k])
			shape = mul(centre, r[k])
		}
		accumulate(sums[1+k], phi, centre)
		accumulate(sums[1+p.dim+k], phi, shape)
	}
}

// deposit adds an RBF's totals to its gradient, with the factors 1, −w·q and w·stretch·d.
func (p *pass) deposit(totals, gradient Mem) {
	addTo := func(at int, factor vector, instruction func(...Op)) {
		sum := XMM()
		VMOVSS(gradient.Offset(at), sum)
		if factor == nil {
			instruction(totals, sum, sum)
		} else {
			instruction(totals.Offset(at/lineBytes*4), factor, sum)
		}
		VMOVSS(sum, gradient.Offset(at))
	}
	addTo(0, nil, VADDSS)
	w := XMM()
	VMULSS(p.parameter(0), inRegister(p.factor).AsX(), w)
	for k := range p.dim {
		d, factor := p.parameter(shapeAt(p.dim, k)), XMM()
		VMULSS(d, w, factor)
		addTo(shapeAt(p.dim, k), factor, VFMADD231SS)
		VMULSS(d, factor, factor)
		addTo(centreAt(k), factor, VFNMADD231SS)
	}
}
