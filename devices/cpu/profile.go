package cpu

import (
	"math/bits"

	"github.com/pde/pde/core"
)

// profilePasses serves any basis in plain Go.
//
// With r = x − c, u = d²·r, s = Σ u·r, P = 2φ′ and Q = 4φ″, an RBF's value is w·φ and its gradient w·P·u.
// Given the adjoints a₀ of the value and a of the gradient, let B = Σ a·u, E = a₀·P + Q·B and H = E·r + P·a. Then
//
//	∂/∂w = a₀·φ + P·B,  ∂/∂c = −w·d²·H,  ∂/∂d = w·d·r·(H + P·a).
type profilePasses struct {
	basis             core.Basis
	dim, axes         int
	r                 [core.MaxDim][blockPoints]float64
	s, phi, d1, d2, e [blockPoints]float64
}

// nextRun takes the first run of neighbouring tiles from a set, and returns its first point and number of points.
func nextRun(tiles *uint32) (start, n int) {
	first := bits.TrailingZeros32(*tiles)
	count := bits.TrailingZeros32(^(*tiles >> first))
	*tiles &^= (1<<count - 1) << first
	return first * lanes, count * lanes
}

// evaluate sets r and the profile for one RBF at n points.
func (p *profilePasses) evaluate(rbf, x []float32, n int) {
	s := p.s[:n]
	clear(s)
	for k := range p.dim {
		c, d, r := float64(rbf[centreAt(k)]), float64(rbf[shapeAt(p.dim, k)]), p.r[k][:n]
		for i, x := range row(x, k, n) {
			r[i] = float64(x) - c
			s[i] += d * d * r[i] * r[i]
		}
	}
	p.basis.Profile(s, p.phi[:n], p.d1[:n], p.d2[:n])
}

func (p *profilePasses) derives(axis int) bool { return p.axes>>axis&1 == 1 }

func (p *profilePasses) forward(hits []hit, rbfs, x, jet []float32) {
	for _, h := range hits {
		rbf := rbfs[hitOffset(h):]
		w := float64(rbf[0])
		for tiles := hitTiles(h); tiles != 0; {
			start, n := nextRun(&tiles)
			p.evaluate(rbf, x[start:], n)
			for i, phi := range p.phi[:n] {
				jet[start+i] += narrow(w * phi)
			}
			for k := range p.dim {
				if !p.derives(k) {
					continue
				}
				d, derivative := float64(rbf[shapeAt(p.dim, k)]), row(jet[start:], 1+k, n)
				for i, r := range p.r[k][:n] {
					derivative[i] += narrow(2 * w * d * d * p.d1[i] * r)
				}
			}
		}
	}
}

func (p *profilePasses) backward(hits []hit, rbfs, x, adjoint, gradient []float32) {
	for _, h := range hits {
		rbf := rbfs[hitOffset(h):]
		for tiles := hitTiles(h); tiles != 0; {
			start, n := nextRun(&tiles)
			p.evaluate(rbf, x[start:], n)
			p.differentiate(rbf, adjoint[start:], gradient[hitOffset(h):], n)
		}
	}
}

// differentiate adds the n points that were last evaluated to one RBF's gradient.
func (p *profilePasses) differentiate(rbf, adjoint, gradient []float32, n int) {
	w, weight, e := float64(rbf[0]), 0.0, p.e[:n]
	for i, a := range row(adjoint, 0, n) {
		weight += float64(a) * p.phi[i]
		e[i] = 2 * float64(a) * p.d1[i]
	}
	for k := range p.dim {
		if !p.derives(k) {
			continue
		}
		d := float64(rbf[shapeAt(p.dim, k)])
		for i, a := range row(adjoint, 1+k, n) {
			b := d * d * p.r[k][i] * float64(a)
			weight += 2 * p.d1[i] * b
			e[i] += 4 * p.d2[i] * b
		}
	}
	gradient[0] += narrow(weight)
	for k := range p.dim {
		d, centre, shape := float64(rbf[shapeAt(p.dim, k)]), 0.0, 0.0
		for i, a := range row(adjoint, 1+k, n) { // zero along an axis with no derivative
			g := 2 * p.d1[i] * float64(a)
			h := e[i]*p.r[k][i] + g
			centre += h
			shape += p.r[k][i] * (h + g)
		}
		gradient[centreAt(k)] -= narrow(w * d * d * centre)
		gradient[shapeAt(p.dim, k)] += narrow(w * d * shape)
	}
}

// narrow rounds to single precision, with zero in place of a denormal number, which some CPUs are slow to handle.
func narrow(x float64) float32 {
	if x*x < 0x1p-252 {
		return 0
	}
	return float32(x)
}
