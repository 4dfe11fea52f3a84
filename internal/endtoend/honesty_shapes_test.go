package endtoend_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/pde/pde/core"
)

// These problems are shapes and curved jumps, moved and turned at random. A third of the time their places are round numbers, so
// that curves touch the edges of pieces and of the box, pass through their corners, and lie on them.

type gradient = [core.MaxDim]float64

// placing draws the numbers of one problem.
type placing struct {
	*rand.Rand
	round bool
}

func newPlacing(random *rand.Rand) placing { return placing{random, random.IntN(3) == 0} }

func (p placing) between(lo, hi float64) float64 {
	x := lo + (hi-lo)*p.Float64()
	if p.round {
		return math.Round(8*x) / 8
	}
	return x
}

// direction returns the cosine and the sine of an angle.
func (p placing) direction() complex128 { return cmplx.Rect(1, 2*math.Pi*p.between(0, 1)) }

// fluxOf is the datum n·∇u + αu of a known u, where a is 1.
type fluxOf struct {
	truth func([]float64) (float64, gradient)
	alpha float64
}

func (f fluxOf) At(points core.Points, values []float64) error {
	return f.OnBoundary(points, core.NewPoints(len(points), points.Len()), values)
}

func (f fluxOf) OnBoundary(points, normals core.Points, values []float64) error {
	for i := range values {
		u, g := f.truth(points.Point(i))
		values[i] = f.alpha * u
		for k := range normals {
			values[i] += normals[k][i] * g[k]
		}
	}
	return nil
}

func conditionOf(kind core.ConditionKind, truth func([]float64) (float64, gradient)) core.Condition {
	switch kind {
	case core.Neumann:
		return core.Condition{Kind: kind, Value: fluxOf{truth, 0}}
	case core.Robin:
		return core.Condition{Kind: kind, Value: fluxOf{truth, 3}, Alpha: core.Constant(3)}
	}
	return core.Condition{Kind: kind, Value: core.Func(func(x []float64) float64 { u, _ := truth(x); return u })}
}

// harmonic returns the real part of an analytic function about a centre, given it and its derivative.
func harmonic(centre complex128, of func(z complex128) (w, slope complex128)) func([]float64) (float64, gradient) {
	return func(x []float64) (float64, gradient) {
		w, slope := of(complex(x[0], x[1]) - centre)
		return real(w), gradient{real(slope), -imag(slope)}
	}
}

// onShape is Laplace's equation on a part of [−1, 1]^dim, with Dirichlet data all round.
func onShape(name string, dim int, inside core.Field, truth func([]float64) (float64, gradient)) known {
	box := core.Box{Min: []float64{-1, -1, -1}[:dim], Max: []float64{1, 1, 1}[:dim]}
	held := conditionOf(core.Dirichlet, truth)
	p := withDirichlet(box, core.Constant(1), core.Constant(0), held.Value)
	p.Inside, p.Rest = inside, held
	return known{name: name, problem: p, truth: truth, shape: true, outflows: map[string]float64{}}
}

// ring has a condition of any kind on each edge.
func ring(random *rand.Rand) known {
	p := newPlacing(random)
	x0, y0, inner, rate, turn := p.between(-0.25, 0.25), p.between(-0.25, 0.25), p.between(0.125, 0.4), 0.2+p.Float64(), p.direction()
	outer := p.between(0.6, 0.75)
	truth := harmonic(complex(x0, y0), func(z complex128) (complex128, complex128) {
		return complex(rate, 0)*cmplx.Log(z) + cmplx.Exp(2*turn*z), complex(rate, 0)/z + 2*turn*cmplx.Exp(2*turn*z)
	})
	k := onShape("ring", 2, formula(2, "$3 < hypot(x - $1, y - $2) < $4", x0, y0, inner, outer), truth)
	kinds := [][2]core.ConditionKind{{core.Dirichlet, core.Neumann}, {core.Neumann, core.Dirichlet}, {core.Robin, core.Dirichlet}, {core.Dirichlet, core.Robin}}[p.IntN(4)]
	k.problem.Rest = conditionOf(kinds[0], truth)
	k.problem.Parts = []core.Part{{Name: "hole", Where: formula(2, "hypot(x - $1, y - $2) <= $3", x0, y0, inner), Condition: conditionOf(kinds[1], truth)}}
	k.problem.Probes = []core.Probe{{Name: "edge", At: []float64{x0 + outer*real(turn), y0 + outer*imag(turn)}}}
	k.outflows = map[string]float64{"hole": 2 * math.Pi * rate, "all": -2 * math.Pi * rate}
	return k
}

// notch is the box less a wedge, at whose tip u is singular.
func notch(random *rand.Rand) known {
	p := newPlacing(random)
	tip, axis, half := complex(p.between(-0.4, 0.4), p.between(-0.4, 0.4)), p.direction(), math.Pi*p.between(0.63, 0.87)
	power := complex(math.Pi/(2*half), 0)
	truth := harmonic(tip, func(z complex128) (complex128, complex128) {
		w := cmplx.Pow(z/axis, power)
		return w, power * w / z
	})
	left, right := axis*cmplx.Rect(1, half-math.Pi/2), axis*cmplx.Rect(1, math.Pi/2-half) // the normals into the domain
	k := onShape("notch", 2, formula(2, "$3*(x - $1) + $4*(y - $2) > 0 or $5*(x - $1) + $6*(y - $2) > 0",
		real(tip), imag(tip), real(left), imag(left), real(right), imag(right)), truth)
	k.problem.Rest, k.singular = core.Condition{Value: core.Constant(0)}, true
	return k
}

// seal is a thin, oblique layer.
func seal(random *rand.Rand) known {
	p := newPlacing(random)
	normal, at, width, soft := p.direction(), p.between(-0.5, 0.5), logUniform(random, 1e-5, 0.1), logUniform(random, 1e-4, 10)
	k := onShape("seal", 2, nil, harmonic(0, func(z complex128) (complex128, complex128) {
		across := z / normal
		slope, depth := complex(1, 0), real(across)-at
		if depth > 0 && depth < width {
			slope = complex(1/soft, 0)
		}
		// A wave along the layer would not be a solution; a slope along it is.
		return across + complex((1/soft-1)*min(max(depth, 0), width)+0.3*imag(across), 0), (slope - 0.3i) / normal
	}))
	k.problem.Equation["a"] = core.Coefficient{formula(2, "0 < $1*x + $2*y - $3 < $4 ? $5 : 1", real(normal), imag(normal), at, width, soft)}
	k.problem.Rest, k.singular = core.Condition{}, true // no sample lies in the layer
	return k
}

// coated is a disc with a thin coat in a uniform field. It may reach beyond the box.
func coated(random *rand.Rand) known {
	p := newPlacing(random)
	x0, y0, r, turn := p.between(-0.6, 0.6), p.between(-0.6, 0.6), p.between(0.2, 0.5), p.direction()
	outer, core0, coat := r*(1+logUniform(random, 1e-4, 0.3)), logUniform(random, 1e-3, 1e6), logUniform(random, 1e-3, 1e3)
	// In each ring u = (A·ρ + B/ρ)·cos θ.
	across := func(a, b, radius, ratio float64) (float64, float64) {
		value, flux := a+b/(radius*radius), ratio*(a-b/(radius*radius))
		return (value + flux) / 2, (value - flux) / 2 * radius * radius
	}
	a1, b1 := across(1, 0, r, core0/coat)
	a2, b2 := across(a1, b1, outer, coat)
	k := onShape("coated", 2, nil, harmonic(complex(x0, y0), func(z complex128) (complex128, complex128) {
		a, b := 1.0, 0.0
		if cmplx.Abs(z) > outer {
			a, b = a2, b2
		} else if cmplx.Abs(z) > r {
			a, b = a1, b1
		}
		z /= turn
		return complex(a/a2, 0)*z + complex(b/a2, 0)/z, (complex(a/a2, 0) - complex(b/a2, 0)/(z*z)) / turn
	}))
	k.problem.Equation["a"] = core.Coefficient{formula(2, "hypot(x - $1, y - $2) < $3 ? $5 : hypot(x - $1, y - $2) < $4 ? $6 : 1", x0, y0, r, outer, core0, coat)}
	k.problem.Rest, k.singular = core.Condition{}, true
	return k
}

// pumped is a point source in an ellipse.
func pumped(random *rand.Rand) known {
	p := newPlacing(random)
	x0, y0, rate := p.between(-0.3, 0.3), p.between(-0.3, 0.3), logUniform(random, 0.1, 10)
	k := onShape("pumped", 2, formula(2, "(x/$1)^2 + (y/$2)^2 < 1", p.between(0.6, 1), p.between(0.6, 1)), harmonic(complex(x0, y0), func(z complex128) (complex128, complex128) {
		strength := complex(-rate/(2*math.Pi), 0)
		return strength*cmplx.Log(z) + z, strength/z + 1
	}))
	k.problem.Sources, k.infinite, k.outflows["all"] = []core.Source{{Name: "well", At: []float64{x0, y0}, Rate: rate}}, []int{}, rate
	return k
}

// hollow is a hole that is a ball, in 3D or as a body of revolution.
func hollow(random *rand.Rand, dim int) known {
	p := newPlacing(random)
	centre, r := gradient{0, p.between(-0.3, 0.3)}, p.between(0.3, 0.5)
	truth := func(x []float64) (float64, gradient) {
		var g gradient
		square := 0.0
		for k := range x {
			g[k] = x[k] - centre[k]
			square += g[k] * g[k]
		}
		for k := range x {
			g[k] /= -square * math.Sqrt(square)
		}
		g[1]++
		return 1/math.Sqrt(square) + x[1], g
	}
	distance := map[int]string{2: "hypot(x, y - $1)", 3: "hypot(x, y - $1, z)"}[dim]
	k := onShape("hollow", dim, formula(dim, distance+" > $2", centre[1], r), truth)
	k.problem.Rest, k.outflows["all"] = conditionOf(core.ConditionKind(p.IntN(3)), truth), -4*math.Pi
	if dim == 2 {
		k.problem.Domain.Min[0], k.problem.Axisymmetric, k.problem.Boundary[core.XMin] = 0, true, core.Condition{}
	}
	return k
}
