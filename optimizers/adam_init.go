package optimizers

import (
	"math/rand/v2"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/spatial"
)

func (t *training) initialNetworks() []core.Network {
	random := t.run.Random(networkStream)
	var networks []core.Network
	for i, unknown := range t.run.System.Unknowns() {
		n := core.NewNetwork(t.dim, t.FluxRBFs)
		if i == 0 {
			n = core.NewNetwork(t.dim, t.RBFs)
		}
		switch {
		case t.Init == "uniform":
			t.drawUniform(n, random)
		case unknown.Periods != nil:
			t.drawMultiscale(n, unknown.Periods, random)
		default:
			t.drawMultiscale(n, t.run.Survey.Periods, random)
		}
		networks = append(networks, alongCurve(n))
	}
	return networks
}

// drawUniform is the paper's start.
func (t *training) drawUniform(n core.Network, random *rand.Rand) {
	for i := range n.Weights {
		n.Weights[i] = random.Float64()
		for k, periods := range t.run.Survey.Periods {
			if t.run.Scale > 0 {
				periods = t.run.Problem.Domain.Length(k) / t.run.Scale
			}
			n.Centres[k][i], n.Shapes[k][i] = random.Float64(), t.ShapeMax*periods*random.Float64()
		}
	}
}

// drawMultiscale leaves the weights at zero. Shapes that are uniform on each axis give every octave about the RBFs
// that it needs, long thin ones too, except the coarsest, which gets some of its own. Centres spill over the faces by
// half a width.
func (t *training) drawMultiscale(n core.Network, periods []float64, random *rand.Rand) {
	const wideShape = 4
	wide := min(defaults[t.dim-1].wideRBFs, n.Len()/4)
	for i := range n.Weights {
		for k, p := range periods {
			largest := t.ShapeMax * p
			if i < wide {
				largest = wideShape
			}
			shape := 1 + largest*random.Float64()
			n.Centres[k][i], n.Shapes[k][i] = 0.5+(random.Float64()-0.5)*(1+1/shape), shape
		}
	}
}

// alongCurve orders RBFs by their centres, so that those that a device needs together lie together in memory.
func alongCurve(n core.Network) core.Network {
	order := make([]int, n.Len())
	for j, i := range spatial.Order(n.Centres) {
		order[j] = int(i)
	}
	return n.Select(order)
}
