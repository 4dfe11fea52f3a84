package cut

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
)

// vec is a point or a vector. Entries beyond the dimension are 0.
type vec = [core.MaxDim]float64

// mostTerms bounds the terms of a poly along an axis.
const mostTerms = 24

// poly is a polynomial on [−1, 1]³, by the coefficients of its monomials with x running fastest. They are as well conditioned
// as Chebyshev's, since those of a resolved level fall faster than (1 + √2)⁻ⁿ.
type poly struct {
	terms [core.MaxDim]int // along each axis
	c     []float64
	noise float64 // below which a value has no definite sign
}

// stride returns the distance in c between successive powers of an axis.
func (p poly) stride(axis int) int {
	return [...]int{1, p.terms[0], p.terms[0] * p.terms[1]}[axis]
}

func horner(c []float64, t float64) (value float64) {
	for i := len(c) - 1; i >= 0; i-- {
		value = value*t + c[i]
	}
	return value
}

func hornerWithSlope(c []float64, t float64) (value, slope float64) {
	for i := len(c) - 1; i >= 0; i-- {
		value, slope = value*t+c[i], slope*t+value
	}
	return value, slope
}

func (p poly) at(x vec) (value float64) {
	end := len(p.c)
	for range p.terms[2] {
		layer := 0.0
		for range p.terms[1] {
			layer, end = layer*x[1]+horner(p.c[end-p.terms[0]:end], x[0]), end-p.terms[0]
		}
		value = value*x[2] + layer
	}
	return value
}

func (p poly) gradient(x vec) (g vec) {
	end, value := len(p.c), 0.0
	for range p.terms[2] {
		var layer, dx, dy float64
		for range p.terms[1] {
			row, slope := hornerWithSlope(p.c[end-p.terms[0]:end], x[0])
			layer, dx, dy, end = layer*x[1]+row, dx*x[1]+slope, dy*x[1]+layer, end-p.terms[0]
		}
		g, value = vec{g[0]*x[2] + dx, g[1]*x[2] + dy, g[2]*x[2] + value}, value*x[2]+layer
	}
	return g
}

// others holds the two axes besides each.
var others = [core.MaxDim][2]int{{1, 2}, {0, 2}, {0, 1}}

// along returns the coefficients on the line through x along an axis.
func (p poly) along(axis int, x vec, room *[mostTerms]float64) []float64 {
	a, b := others[axis][0], others[axis][1]
	step, stepA, stepB := p.stride(axis), p.stride(a), p.stride(b)
	line := room[:p.terms[axis]]
	for m := range line {
		sum := 0.0
		for j := p.terms[b] - 1; j >= 0; j-- {
			row, start := 0.0, m*step+j*stepB
			for i := p.terms[a] - 1; i >= 0; i-- {
				row = row*x[a] + p.c[start+i*stepA]
			}
			sum = sum*x[b] + row
		}
		line[m] = sum
	}
	return line
}

// mapped applies a linear map to each line of coefficients along an axis. It may overwrite its input, and leaves so many terms.
func (p poly) mapped(axis, terms int, change func(line []float64)) poly {
	q, stride, before := p, p.stride(axis), p.terms[axis]
	q.terms[axis], q.c = terms, make([]float64, len(p.c)/before*terms)
	line := make([]float64, max(before, terms))
	for block := range len(p.c) / (stride * before) {
		for i := range stride {
			for m := range before {
				line[m] = p.c[(block*before+m)*stride+i]
			}
			change(line)
			for m := range terms {
				q.c[(block*terms+m)*stride+i] = line[m]
			}
		}
	}
	return q
}

// fixed returns the restriction to a plane.
func (p poly) fixed(axis int, t float64) poly {
	return p.mapped(axis, 1, func(line []float64) { line[0] = horner(line, t) })
}

// slope returns the derivative along an axis.
func (p poly) slope(axis int) poly {
	return p.mapped(axis, max(p.terms[axis]-1, 1), func(line []float64) {
		line[0] = 0
		for m := 1; m < len(line); m++ {
			line[m-1] = float64(m) * line[m]
		}
	})
}

// part returns the polynomial on the stretch centre ± radius of an axis, spread to [−1, 1].
func (p poly) part(axis int, centre, radius float64) poly {
	return p.mapped(axis, p.terms[axis], func(line []float64) {
		power := 1.0
		for i := range line {
			for m := len(line) - 2; m >= i; m-- {
				line[m] += centre * line[m+1]
			}
			line[i], power = line[i]*power, power*radius
		}
	})
}

// affine returns factor·p + shift.
func (p poly) affine(factor, shift float64) poly {
	p.c, p.noise = slices.Clone(p.c), p.noise*math.Abs(factor)
	for i := range p.c {
		p.c[i] *= factor
	}
	p.c[0] += shift
	return p
}

// each visits the terms.
func (p poly) each(visit func(powers [core.MaxDim]int, c float64)) {
	n := 0
	for l := range p.terms[2] {
		for j := range p.terms[1] {
			for i := range p.terms[0] {
				visit([core.MaxDim]int{i, j, l}, p.c[n])
				n++
			}
		}
	}
}

// minus returns p − factor·q.
func (p poly) minus(factor float64, q poly) poly {
	r := poly{noise: p.noise + math.Abs(factor)*q.noise}
	for k := range r.terms {
		r.terms[k] = max(p.terms[k], q.terms[k])
	}
	r.c = make([]float64, r.terms[0]*r.terms[1]*r.terms[2])
	p.each(func(m [core.MaxDim]int, c float64) { r.c[m[0]+r.terms[0]*(m[1]+r.terms[1]*m[2])] += c })
	q.each(func(m [core.MaxDim]int, c float64) { r.c[m[0]+r.terms[0]*(m[1]+r.terms[1]*m[2])] -= factor * c })
	return r
}

// without returns what is left of p when the nearest multiple of q is taken from it, constants aside, and the factor.
func (p poly) without(q poly) (rest poly, factor float64) {
	var product, square float64
	q.each(func(m [core.MaxDim]int, c float64) {
		if m == [core.MaxDim]int{} {
			return
		}
		square += c * c
		if m[0] < p.terms[0] && m[1] < p.terms[1] && m[2] < p.terms[2] {
			product += c * p.c[m[0]+p.terms[0]*(m[1]+p.terms[1]*m[2])]
		}
	})
	if square > 0 {
		factor = product / square
	}
	return p.minus(factor, q), factor
}

// sameLevel is the difference, in noises, within which two levels are one. Either may have been moved off a side by two.
const sameLevel = 4

// multipleOf returns the factor by which p is a multiple of q to within noise, or 0.
func (p poly) multipleOf(q poly) float64 {
	rest, factor := p.without(q)
	if rest.size() > sameLevel*rest.noise {
		return 0
	}
	return factor
}

// swing bounds the distance of the values from that at the centre, and size bounds them.
func (p poly) swing() (sum float64) {
	for _, c := range p.c[1:] {
		sum += math.Abs(c)
	}
	return sum
}

func (p poly) size() float64 { return math.Abs(p.c[0]) + p.swing() }

// bends returns, for each axis, how much the terms that are not linear owe to it.
func (p poly) bends() (bends vec) {
	p.each(func(m [core.MaxDim]int, c float64) {
		if m[0]+m[1]+m[2] > 1 {
			for k, power := range m {
				bends[k] += float64(power) * math.Abs(c)
			}
		}
	})
	return bends
}

func largest(v vec) (axis int) {
	for k := range v {
		if v[k] > v[axis] {
			axis = k
		}
	}
	return axis
}

func dot(a, b vec) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

func norm(v vec) float64 { return math.Sqrt(dot(v, v)) }

// plus returns a + factor·b.
func plus(a vec, factor float64, b vec) vec {
	return vec{a[0] + factor*b[0], a[1] + factor*b[1], a[2] + factor*b[2]}
}

func unit(v vec) vec { return plus(vec{}, 1/norm(v), v) }
