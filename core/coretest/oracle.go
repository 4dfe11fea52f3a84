package coretest

import (
	"math"

	"github.com/pde/pde/core"
)

// oracle is a loss in double precision, summed over all pairs of an RBF and a point.
type oracle struct {
	basis core.Basis
	loss  core.Loss
}

// pairs is every RBF of a network at one point.
type pairs struct {
	network        core.Network
	x              []float64
	s, phi, d1, d2 []float64
}

func newPairs(n core.Network) *pairs {
	array := func() []float64 { return make([]float64, n.Len()) }
	return &pairs{n, make([]float64, n.Dim()), array(), array(), array(), array()}
}

func (p *pairs) moveTo(basis core.Basis, points core.Points, point int) {
	clear(p.s)
	for k := range p.x {
		p.x[k] = points[k][point]
		for i := range p.s {
			t := p.network.Shapes[k][i] * (p.x[k] - p.network.Centres[k][i])
			p.s[i] += t * t
		}
	}
	basis.Profile(p.s, p.phi, p.d1, p.d2)
}

// slope returns ∂s/∂x along an axis.
func (p *pairs) slope(i, axis int) float64 {
	d := p.network.Shapes[axis][i]
	return 2 * d * d * (p.x[axis] - p.network.Centres[axis][i])
}

// component returns a component of RBF i's jet, with weight 1, and its derivative in s.
func (p *pairs) component(i, derivative int) (value, inS float64) {
	if derivative == 0 {
		return p.phi[i], p.d1[i]
	}
	slope := p.slope(i, derivative-1)
	return p.d1[i] * slope, p.d2[i] * slope
}

func (p *pairs) sum(derivative int) float64 {
	sum := 0.0
	for i, w := range p.network.Weights {
		value, _ := p.component(i, derivative)
		sum += w * value
	}
	return sum
}

// differentiate adds factor times the derivative of sum in each parameter to a gradient.
func (p *pairs) differentiate(derivative int, factor float64, gradient core.Network) {
	for i, w := range p.network.Weights {
		value, inS := p.component(i, derivative)
		gradient.Weights[i] += factor * value
		for k, x := range p.x {
			r, d := x-p.network.Centres[k][i], p.network.Shapes[k][i]
			centre, shape := -inS*p.slope(i, k), inS*2*d*r*r
			if derivative == 1+k {
				centre -= p.d1[i] * 2 * d * d
				shape += p.d1[i] * 4 * d * r
			}
			gradient.Centres[k][i] += factor * w * centre
			gradient.Shapes[k][i] += factor * w * shape
		}
	}
}

// gradient is [core.Trainer.Gradient] on the listed points of each set.
func (o oracle) gradient(networks []core.Network, batch [][]int32, penalties []float64) (means []float64, gradient []core.Network) {
	means, gradient = make([]float64, len(penalties)), zeros(networks)
	var at []*pairs
	for _, n := range networks {
		at = append(at, newPairs(n))
	}
	first := 0
	for set, samples := range o.loss {
		share := 1 / float64(len(batch[set]))
		for _, point := range batch[set] {
			for _, p := range at {
				p.moveTo(o.basis, samples.Points, int(point))
			}
			for i, r := range samples.Residuals {
				value := -entry(r.Target, point, 0)
				for _, t := range r.Terms {
					value += t.Factor * entry(t.Field, point, 1) * at[t.Unknown].sum(t.Derivative)
				}
				means[first+i] += share * value * value
				for _, t := range r.Terms {
					factor := 2 * share * penalties[first+i] * value * t.Factor * entry(t.Field, point, 1)
					at[t.Unknown].differentiate(t.Derivative, factor, gradient[t.Unknown])
				}
			}
		}
		first += len(samples.Residuals)
	}
	return means, gradient
}

func entry(values []float64, point int32, otherwise float64) float64 {
	if values == nil {
		return otherwise
	}
	return values[point]
}

func zeros(like []core.Network) []core.Network {
	var networks []core.Network
	for _, n := range like {
		networks = append(networks, core.NewNetwork(n.Dim(), n.Len()))
	}
	return networks
}

// update applies a rule to a network and its moments, in place.
func update(u core.Update, network, gradient, first, second core.Network) {
	dim, before := network.Dim(), network.Clone()
	theta, gs, m, v := network.Arrays(), gradient.Arrays(), first.Arrays(), second.Arrays()
	for i, w := range before.Weights {
		rates, mean := make([]float64, 1+2*dim), 0.0
		for k, shapes := range before.Shapes {
			d := 0.0
			if u.Scaled {
				d = math.Abs(shapes[i])
			}
			mean += d / float64(dim)
			rates[1+k], rates[1+dim+k] = u.CentreRate/(1+d), u.ShapeRate*(1+d)
		}
		rates[0] = u.WeightRate / (1 + mean)
		for a, rate := range rates {
			g := gs[a][i]
			if a == 0 && w != 0 {
				g += u.L1 * w / math.Abs(w)
			}
			m[a][i] = u.Beta1*m[a][i] + (1-u.Beta1)*g
			v[a][i] = u.Beta2*v[a][i] + (1-u.Beta2)*g*g
			eta := rate / (math.Sqrt(v[a][i]) + u.Epsilon)
			theta[a][i] -= eta * m[a][i]
			if a == 0 {
				theta[a][i] = math.Copysign(max(0, math.Abs(theta[a][i])-eta*u.Shrink*before.Norm(i)), theta[a][i])
			}
		}
	}
}
