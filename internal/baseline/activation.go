package baseline

import (
	"math"

	"github.com/pde/pde/internal/linalg/simd"
)

// activation is a function σ of one variable.
type activation int

const (
	linear activation = iota
	tanh
	s2ReLU // sin(2πz)·z·(1 − z) between 0 and 1, and else 0
)

// derivatives sets d[n] to the nth derivative of σ at each z. s2ReLU gets no third, which only a strong residual needs.
func (a activation) derivatives(z []float64, d [4][]float64) {
	d0, d1, d2, d3 := d[0][:len(z)], d[1][:len(z)], d[2][:len(z)], d[3][:len(z)]
	if a == tanh {
		for i, z := range z {
			d0[i] = 2 * math.Abs(z)
		}
		simd.Decay(d0, d0)
		for i, e := range d0 {
			t := math.Copysign((1-e)/(1+e), z[i])
			slope := 1 - t*t
			d0[i], d1[i], d2[i], d3[i] = t, slope, -2*t*slope, slope*(6*t*t-2)
		}
		return
	}
	const k = 2 * math.Pi
	for i, z := range z {
		d3[i] = k * z
	}
	simd.Sine(d0, d3)
	simd.Cosine(d1, d3)
	for i, z := range z {
		sin, cos, bump, slope := d0[i], d1[i], z*(1-z), 1-2*z
		if bump <= 0 {
			sin, cos = 0, 0
		}
		d0[i], d1[i], d2[i] = sin*bump, k*cos*bump+sin*slope, 2*k*cos*slope-sin*(k*k*bump+2)
	}
}
