package endtoend_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
)

// These problems have tiny features at random places. They are stated as formulas, since sampling would miss them.

// formula parses a text in which $1, $2… stand for some numbers.
func formula(dim int, text string, numbers ...float64) core.Field {
	for i, x := range numbers {
		text = strings.ReplaceAll(text, fmt.Sprintf("$%d", i+1), fmt.Sprintf("(%.17g)", x))
	}
	f, err := fields.Scope{Dim: dim}.Parse(text)
	if err != nil {
		panic(err)
	}
	return f
}

func hard(k known) known {
	k.hard = true
	return k
}

func somewhere(random *rand.Rand) float64 { return 0.1 + 0.8*random.Float64() }

// film is a thin layer across the flow that holds a good share of the resistance.
func film(random *rand.Rand, dim int) known {
	at, width, resistance := somewhere(random), logUniform(random, 1e-8, 1e-3), logUniform(random, 0.01, 10)
	a := formula(dim, "x > $1 and x < $2 ? $3 : 1", at, at+width, width/resistance)
	p := withDirichlet(core.UnitBox(dim), a, core.Constant(0), formula(dim, "x"))
	for face := core.YMin; int(face) < 2*dim; face++ {
		p.Boundary[face] = core.Condition{Kind: core.Neumann, Value: core.Constant(0)}
	}
	thickness, inverse := (at+width)-at, resistance/width
	flux := 1 / (1 + thickness*(inverse-1))
	return known{name: "film", hard: true, problem: p, truth: func(x []float64) (float64, [core.MaxDim]float64) {
		slope := flux
		if x[0] > at && x[0] < at+width {
			slope *= inverse
		}
		return flux * (x[0] + min(max(x[0]-at, 0), thickness)*(inverse-1)), [core.MaxDim]float64{slope}
	}}
}

// well is a source in a small disc, in a uniform flow.
func well(random *rand.Rand) known {
	x0, y0, r, rate := somewhere(random), somewhere(random), logUniform(random, 1e-6, 1e-2), logUniform(random, 0.01, 10)
	f := formula(2, "hypot(x - $1, y - $2) < $3 ? $4 : 0", x0, y0, r, 2*rate/(r*r))
	g := formula(2, "x - $3*log(hypot(x - $1, y - $2))", x0, y0, rate)
	return known{name: "well", hard: true, problem: withDirichlet(core.UnitBox(2), core.Constant(1), f, g),
		truth: func(p []float64) (float64, [core.MaxDim]float64) {
			x, y := p[0]-x0, p[1]-y0
			s := max(x*x+y*y, r*r)
			return p[0] - rate*(math.Log(s)+(x*x+y*y)/s-1)/2, [...]float64{1 - rate*x/s, -rate * y / s, 0}
		}}
}

// spike is a smooth, narrow source with long tails: u = x − rate·ln(r² + w²).
func spike(random *rand.Rand, dim int) known {
	x0, y0, w, rate := somewhere(random), somewhere(random), logUniform(random, 1e-6, 1e-2), logUniform(random, 0.01, 10)
	f := formula(dim, "4*$4*$3^2/((x - $1)^2 + (y - $2)^2 + $3^2)^2", x0, y0, w, rate)
	g := formula(dim, "x - $4*log((x - $1)^2 + (y - $2)^2 + $3^2)", x0, y0, w, rate)
	return known{name: "spike", hard: true, problem: withDirichlet(core.UnitBox(dim), core.Constant(1), f, g),
		truth: func(p []float64) (float64, [core.MaxDim]float64) {
			x, y := p[0]-x0, p[1]-y0
			s := x*x + y*y + w*w
			return p[0] - rate*math.Log(s), [...]float64{1 - 2*rate*x/s, -2 * rate * y / s, 0}
		}}
}

// switchingRobin has α = 0 on the left part of its lower face, and 1e10 on the right. u is the imaginary part of √(z − x0).
func switchingRobin(random *rand.Rand) known {
	x0 := somewhere(random)
	g := formula(2, "sqrt(hypot(x - $1, y))*sin(atan2(y, x - $1)/2)", x0)
	p := withDirichlet(core.UnitBox(2), core.Constant(1), core.Constant(0), g)
	p.Boundary[core.YMin] = core.Condition{Kind: core.Robin, Alpha: formula(2, "x > $1 ? 1e10 : 0", x0), Value: core.Constant(0)}
	return known{name: "switching Robin", hard: true, singular: true, problem: p, truth: func(x []float64) (float64, [core.MaxDim]float64) {
		root := cmplx.Sqrt(complex(x[0]-x0, x[1]))
		return imag(root), [...]float64{imag(0.5 / root), real(0.5 / root), 0}
	}}
}

// steppedCorner has Dirichlet data that jump at a corner. u is the angle about it.
func steppedCorner(random *rand.Rand) known {
	box := core.Box{Min: []float64{0, 0}, Max: []float64{1, logUniform(random, 0.3, 3)}}
	truth := func(x []float64) (float64, [core.MaxDim]float64) {
		s := x[0]*x[0] + x[1]*x[1]
		return math.Atan2(x[1], x[0]), [...]float64{-x[1] / s, x[0] / s, 0}
	}
	p := withDirichlet(box, core.Constant(1), core.Constant(0), core.Func(func(x []float64) float64 { u, _ := truth(x); return u }))
	p.Boundary[core.XMin].Value, p.Boundary[core.YMin].Value = core.Constant(math.Pi/2), core.Constant(0)
	return known{name: "stepped corner", hard: true, singular: true, infinite: []int{int(core.XMin), int(core.YMin)}, problem: p, truth: truth}
}
