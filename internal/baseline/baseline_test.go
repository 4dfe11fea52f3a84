package baseline

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// The counts are quoted from the paper's tables for its Examples 2 and 6.
func TestTheNetworksHaveThePapersParameters(t *testing.T) {
	for _, c := range []struct {
		dim             int
		eps             []float64
		pinn, dgm, wide int
	}{
		{1, []float64{0.5, 0.1}, 865, 1137, 277751},
		{1, []float64{0.05, 0.01}, 3265, 4321, 277751},
		{1, []float64{0.005, 0.002}, 12673, 16833, 277751},
		{2, []float64{0.5, 0.2}, 29377, 33537, 704501},
		{2, []float64{0.1, 0.05}, 116097, 132609, 704501},
		{2, []float64{0.02, 0.01}, 461569, 527361, 704501},
	} {
		for _, eps := range c.eps {
			for i, want := range []int{c.pinn, c.dgm, c.dgm, c.wide} {
				if got := len(newNetwork(Methods[i].layers(c.dim, 1/eps), rand.New(rand.NewPCG(1, 1))).parameters); got != want {
					t.Errorf("%s in %dD at ε = %g has %d parameters, not %d", Methods[i].Name, c.dim, eps, got, want)
				}
			}
		}
	}
}

// narrowed returns a method's network with a few units in each layer and no parameter 0, and random terms for it with a full tensor.
func narrowed(m Method, dim int) (*network, *terms) {
	const units, points = 9, 5
	random, layers := rand.New(rand.NewPCG(uint64(dim), 2)), m.layers(dim, 3)
	for i := range layers {
		layers[i].in, layers[i].out = min(layers[i].in, units), min(layers[i].out, units)
	}
	n, t := newNetwork(layers, random), newTerms(m.energy, core.NewPoints(dim, points), core.Coefficient{core.Constant(1)})
	for i := range n.parameters {
		n.parameters[i] += 0.1 * random.NormFloat64()
	}
	for i := range dim {
		for j := range i + 1 {
			t.metric[i][j] = make([]float64, points)
			t.metric[j][i] = t.metric[i][j]
		}
	}
	for _, column := range t.columns() {
		for i := range *column {
			(*column)[i] = random.Float64()
		}
	}
	return n, t
}

func TestGradientsAreThoseOfFiniteDifferences(t *testing.T) {
	const step = 1e-6
	for _, m := range Methods {
		for dim := 1; dim <= core.MaxDim; dim++ {
			n, terms := narrowed(m, dim)
			p, gradient, unused := newPass(n, !m.energy), make([]float64, len(n.parameters)), make([]float64, len(n.parameters))
			terms.addGradient(p, gradient)
			differences := make([]float64, len(gradient))
			for i, value := range n.parameters {
				for _, sign := range []float64{1, -1} {
					n.parameters[i] = value + sign*step
					differences[i] += sign * terms.addGradient(p, unused) / (2 * step)
				}
				n.parameters[i] = value
			}
			if d := floats.Distance(gradient, differences, 2) / floats.Norm(differences, 2); !(d < 1e-6) {
				t.Errorf("%s in %dD: the gradient is off by %.1e", m.Name, dim, d)
			}
		}
	}
}

func TestChannelsAreTheDerivativesOfTheValue(t *testing.T) {
	const step, dim = 1e-4, 3
	for _, m := range Methods {
		n, terms := narrowed(m, dim)
		terms = terms.part(0, 1)
		value := func(i int, along float64, j int, across float64) float64 {
			x := core.Points{{terms.points[0][0]}, {terms.points[1][0]}, {terms.points[2][0]}}
			x[i][0] += along * step
			x[j][0] += across * step
			return newPass(n, false).forward(x, metric{})[0]
		}
		want := []float64{value(0, 0, 0, 0), 0, 0, 0, 0}
		terms.metric.each(dim, func(i, j int, m []float64) {
			want[1+i] = (value(i, 1, j, 0) - value(i, -1, j, 0)) / (2 * step)
			want[1+dim] += m[0] * (value(i, 1, j, 1) - value(i, 1, j, -1) - value(i, -1, j, 1) + value(i, -1, j, -1)) / (4 * step * step)
		})
		got := newPass(n, !m.energy).forward(terms.points, terms.metric)
		if d := floats.Distance(got, want[:len(got)], math.Inf(1)); !(d < 1e-5*floats.Norm(want, 2)) {
			t.Errorf("%s has the channels %v, and differences give %v", m.Name, got, want)
		}
	}
}
