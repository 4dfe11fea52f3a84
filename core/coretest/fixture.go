package coretest

import (
	"math"
	"math/rand/v2"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/hilbert"
)

// fixture draws networks and losses. Single precision holds all their numbers exactly.
type fixture struct {
	*rand.Rand
	dim int
}

func newFixture(dim int) fixture { return fixture{rand.New(rand.NewPCG(1, uint64(dim))), dim} }

func (f fixture) uniform(n int, low, high float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(float32(low + (high-low)*f.Float64()))
	}
	return values
}

// networks mixes wide, narrow and thin RBFs, with shapes of both signs and some zero shapes and weights.
func (f fixture) networks(sizes ...int) []core.Network {
	var networks []core.Network
	for _, size := range sizes {
		n := core.Network{Weights: f.uniform(size, -1, 1)}
		for k := range f.dim {
			n.Centres = append(n.Centres, f.uniform(size, -0.1, 1.1))
			n.Shapes = append(n.Shapes, f.uniform(size, -24, 24))
			for i := 2 + k; i < size; i += 7 {
				n.Shapes[k][i] = 0
			}
		}
		for i := 5; i < size; i += 9 {
			n.Weights[i] = 0
		}
		networks = append(networks, n)
	}
	return networks
}

// points returns points in the order of a space-filling curve.
func (f fixture) points(n int) core.Points {
	drawn, points := make(core.Points, f.dim), make(core.Points, f.dim)
	for k := range drawn {
		drawn[k] = f.uniform(n, 0, 1)
	}
	for _, i := range hilbert.Order(drawn) {
		for k := range points {
			points[k] = append(points[k], drawn[k][i])
		}
	}
	return points
}

// loss returns sets of samples for three networks. Between them they ask for the value alone, each derivative
// alone, two derivatives and all; one is a single point and one has no terms.
func (f fixture) loss(interior int) core.Loss {
	set := func(n int, residuals ...[]core.Term) core.Samples {
		s := core.Samples{Points: f.points(n)}
		for i, terms := range residuals {
			r := core.Residual{Name: "random", Penalty: 0.5 + f.Float64(), Terms: terms}
			if i%2 == 0 {
				r.Target = f.uniform(n, -1, 1)
			}
			for j := range terms {
				terms[j].Factor = f.uniform(1, 0.5, 2)[0] * math.Pow(-0.125, float64(min(terms[j].Derivative, 1)))
				if (i+j)%2 == 1 {
					terms[j].Field = f.uniform(n, 0.5, 2)
				}
			}
			s.Residuals = append(s.Residuals, r)
		}
		return s
	}
	var mixed [][]core.Term
	for k := range f.dim {
		mixed = append(mixed, []core.Term{{Derivative: 1 + k}, {Unknown: 1 + k%2}})
	}
	mixed = append(mixed, []core.Term{{Unknown: 1, Derivative: 1}, {Unknown: 2, Derivative: f.dim}, {Unknown: 1}})
	face := set(83, []core.Term{{}})
	clear(face.Points[0])
	inside := set(interior, mixed...)
	inside.Residuals[f.dim].Penalty *= -1 // as in an energy
	return core.Loss{
		inside,
		face,
		set(1, []core.Term{{Unknown: 1}}, nil),
		set(150, []core.Term{{Derivative: min(2, f.dim)}, {Unknown: 2, Derivative: 1}}, []core.Term{{Unknown: 2, Derivative: f.dim}}),
		set(7, nil),
	}
}

// identity lists the points of each set in the order of loading.
func identity(loss core.Loss) [][]int32 {
	orders := make([][]int32, len(loss))
	for i, set := range loss {
		for point := range set.Points.Len() {
			orders[i] = append(orders[i], int32(point))
		}
	}
	return orders
}
