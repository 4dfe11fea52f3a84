package optimizers

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/hilbert"
)

// origin is where a search begins: the networks of a saved model, if any, topped up with random RBFs.
type origin struct {
	rbfs, fluxRBFs int
	shapeMax       float64
	uniform        bool // the paper's draw

	run   *core.Run
	saved []core.Network
}

// newOrigin fills in what is unset in o.
func newOrigin(run *core.Run, o origin) (_ origin, err error) {
	o.run = run
	choose(&o.shapeMax, 5)
	if o.saved, err = run.StartNetworks(); err != nil {
		return o, err
	}
	if o.saved != nil {
		o.rbfs = max(o.rbfs, o.saved[0].Len(), 1)
		for _, n := range o.saved[1:] {
			o.fluxRBFs = max(o.fluxRBFs, n.Len(), 1)
		}
		return o, nil
	}
	rules := defaults[run.Problem.Domain.Dim()-1]
	choose(&o.rbfs, rules.rbfs.at(finestCells(run)))
	if unknowns := run.System.Unknowns(); len(unknowns) > 1 && unknowns[1].Periods != nil {
		choose(&o.fluxRBFs, rules.fluxRBFs.at(floats.Prod(unknowns[1].Periods)))
	}
	choose(&o.fluxRBFs, rules.fluxRBFs.at(finestCells(run)))
	return o, nil
}

// count returns the RBFs of all networks.
func (o origin) count() int { return o.rbfs + (len(o.run.System.Unknowns())-1)*o.fluxRBFs }

func (o origin) networks() []core.Network {
	random, dim := o.run.Random(networkStream), o.run.Problem.Domain.Dim()
	var networks []core.Network
	for i, unknown := range o.run.System.Unknowns() {
		size, saved := o.fluxRBFs, core.NewNetwork(dim, 0)
		if i == 0 {
			size = o.rbfs
		}
		if o.saved != nil {
			saved = o.saved[i]
		}
		n := core.NewNetwork(dim, size-saved.Len())
		switch {
		case o.uniform && o.saved == nil:
			o.drawUniform(n, random)
		case unknown.Periods != nil:
			o.drawMultiscale(n, unknown.Periods, random)
		default:
			o.drawMultiscale(n, o.run.Survey.Periods, random)
		}
		networks = append(networks, alongCurve(joined(n, saved)))
	}
	return networks
}

// joined returns the sum of two scattered networks. It takes the first over.
func joined(a, b core.Network) core.Network {
	a.Offset, a.Weights = a.Offset+b.Offset, append(a.Weights, b.Weights...)
	for k := range a.Centres {
		a.Centres[k], a.Shapes[k] = append(a.Centres[k], b.Centres[k]...), append(a.Shapes[k], b.Shapes[k]...)
	}
	return a
}

// drawUniform is the paper's start.
func (o origin) drawUniform(n core.Network, random *rand.Rand) {
	for i := range n.Weights {
		n.Weights[i] = random.Float64()
		for k, periods := range o.run.Survey.Periods {
			if o.run.Scale > 0 {
				periods = o.run.Problem.Domain.Length(k) / o.run.Scale
			}
			n.Centres[k][i], n.Shapes[k][i] = random.Float64(), o.shapeMax*periods*random.Float64()
		}
	}
}

// drawMultiscale leaves the weights at zero. Shapes that are uniform on each axis give every octave about the RBFs
// that it needs, long thin ones too, except the coarsest, which gets some of its own. Centres spill over the faces by
// half a width.
func (o origin) drawMultiscale(n core.Network, periods []float64, random *rand.Rand) {
	const wideShape = 4
	wide := min(defaults[n.Dim()-1].wideRBFs, n.Len()/4)
	for i := range n.Weights {
		for k, p := range periods {
			largest := o.shapeMax * p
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
	for j, i := range hilbert.Order(n.Centres) {
		order[j] = int(i)
	}
	return n.Select(order)
}
