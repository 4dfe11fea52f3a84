package optimizers

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/lattice"
)

// change is the difference between the networks of two lattices.
type change struct {
	core.Accuracy
	variation float64   // the root mean square of the finer network about its mean
	floor     float64   // the error that rounding leaves
	byAxis    []float64 // how much of the difference is each axis's doing, in arbitrary units
}

// compare measures u against the network before, if there is one, at the nodes of u's lattice.
func (r *refinement) compare(cells []int, u core.Network, before *core.Network) change {
	var nodes lattice.Rules
	for _, n := range cells {
		if r.cornered() { // the nodes lie on the jumps, and the gradient changes within a cell
			n = n*(4-len(cells)) + 1
		}
		nodes = append(nodes, lattice.Axis(n).Nodes())
	}
	// In 1D one pass gives the whole jet. Otherwise its entries are taken in turn, to spare memory.
	var now, then core.Jet
	var mean float64
	norms := func(d int) (ofU, ofChange float64) {
		if now == nil || now[d] == nil {
			if now = u.OnGrid(r.run.Basis, nodes.Grid(), d); before != nil {
				then = before.OnGrid(r.run.Basis, nodes.Grid(), d)
			}
		}
		values := now[d]
		if before != nil {
			floats.Sub(then[d], values)
			ofChange = math.Sqrt(nodes.Dot(then[d], then[d]))
		}
		if d == 0 {
			mean = nodes.Dot(values, nil)
			floats.AddConst(-mean, values)
		}
		return math.Sqrt(nodes.Dot(values, values)), ofChange
	}
	var c change
	var gradient float64
	c.variation, c.U = norms(0)
	for k, n := range cells {
		ofU, ofChange := norms(1 + k)
		length := r.run.Problem.Domain.Length(k)
		gradient, c.Grad = math.Hypot(gradient, ofU/length), math.Hypot(c.Grad, ofChange/length)
		// What an axis fails to resolve varies from cell to cell along it.
		if c.byAxis = append(c.byAxis, ofChange/float64(n)); r.gradientDecides() {
			c.byAxis[k] = ofChange / length
		}
	}
	const epsilon, ripple, constant = 1.2e-16, 2e-12, 1e-13 // ripple is that of Gaussians that sum to a constant
	unknown := r.system.Unknowns()[0]
	if offset := math.Abs(unknown.Offset / unknown.Unit); c.variation > constant*offset {
		c.U, c.Grad, c.floor = c.U/c.variation, c.Grad/gradient, (epsilon*offset+ripple*math.Abs(mean))/c.variation
	} else {
		c.U, c.Grad = c.U*unknown.Unit, c.Grad*unknown.Unit
	}
	return c
}
