package accuracy

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/lattice"
)

// Change is the difference between the solutions of two levels, relative as errors are.
type Change struct {
	core.Accuracy
	Variation float64   // the root mean square of the finer solution about its mean, in the unit of u
	Floor     float64   // the error that rounding leaves
	ByAxis    []float64 // how much of the difference is each axis's doing, in arbitrary units
}

// Compare measures u against the network of the last level, if there is one, at the nodes of u's lattice. Both are in the
// scaled terms of the unknown.
func (r Refinement) Compare(levels Levels, cells []int, basis core.Basis, unknown core.Unknown, u core.Network, before *core.Network) Change {
	var nodes space.Rules
	for _, n := range cells {
		if hasCorners(r.Survey) { // the nodes lie on the jumps, and the gradient changes within a cell
			n = n*(4-len(cells)) + 1
		}
		nodes = append(nodes, lattice.Axis(n).Nodes())
	}
	// In 1D one pass gives the whole jet. Otherwise its entries are taken in turn, to spare memory.
	var now, then core.Jet
	var mean float64
	norms := func(d int) (ofU, ofChange float64) {
		if now == nil || now[d] == nil {
			now = u.OnGrid(basis, nodes.Grid(), d)
			if before != nil {
				then = before.OnGrid(basis, nodes.Grid(), d)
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
	var c Change
	var gradient float64
	c.Variation, c.U = norms(0)
	for k, n := range cells {
		ofU, ofChange := norms(1 + k)
		length := r.Domain.Length(k)
		gradient, c.Grad = math.Hypot(gradient, ofU/length), math.Hypot(c.Grad, ofChange/length)
		if r.gradientDecides(levels) {
			c.ByAxis = append(c.ByAxis, ofChange/length)
		} else { // what an axis fails to resolve varies from cell to cell along it
			c.ByAxis = append(c.ByAxis, ofChange/float64(n))
		}
	}
	const ripple = 2e-12 // of Gaussians that sum to a constant
	return c.relative(unknown, gradient, ripple*math.Abs(mean))
}

// relative divides a change by the norms of the solution, unless that is constant. noise is in the unit of u.
func (c Change) relative(unknown core.Unknown, gradient, noise float64) Change {
	const (
		precision = 1.2e-16 // with which the offset is added
		constant  = 1e-13   // a variation below this share of the offset is rounding
	)
	if offset := math.Abs(unknown.Offset / unknown.Unit); c.Variation > constant*offset {
		c.U, c.Grad, c.Floor = c.U/c.Variation, c.Grad/gradient, (precision*offset+noise)/c.Variation
	} else {
		c.U, c.Grad = c.U*unknown.Unit, c.Grad*unknown.Unit
	}
	return c
}
