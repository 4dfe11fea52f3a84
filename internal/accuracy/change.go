package accuracy

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/simd"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/lattice"
	"github.com/pde/pde/internal/space/tiling"
	"github.com/pde/pde/internal/support/scratch"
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
		if HasCorners(r.Survey) { // the nodes lie on the jumps, and the gradient changes within a cell
			n = n*(4-len(cells)) + 1
		}
		nodes = append(nodes, lattice.Axis(n).Nodes())
	}
	sums := sumSquares(nodes, basis, u, before)
	var gradient float64
	c := Change{Variation: math.Sqrt(sums.ofU[0])}
	c.U = math.Sqrt(sums.ofChange[0])
	for k, n := range cells {
		ofU, ofChange := math.Sqrt(sums.ofU[1+k]), math.Sqrt(sums.ofChange[1+k])
		length := r.Domain.Length(k)
		gradient, c.Grad = math.Hypot(gradient, ofU/length), math.Hypot(c.Grad, ofChange/length)
		if r.gradientDecides(levels) {
			c.ByAxis = append(c.ByAxis, ofChange/length)
		} else { // what an axis fails to resolve varies from cell to cell along it
			c.ByAxis = append(c.ByAxis, ofChange/float64(n))
		}
	}
	const ripple = 2e-12 // of Gaussians that sum to a constant
	return c.relative(unknown, gradient, ripple*math.Abs(sums.mean))
}

// squares are integrals over a part of the box, by entry of the jet. That of u's values is about their mean there.
type squares struct {
	ofU, ofChange [1 + core.MaxDim]float64
	volume, mean  float64
}

// sumSquares integrates over the whole box. before may be nil.
func sumSquares(nodes space.Rules, basis core.Basis, u core.Network, before *core.Network) (total squares) {
	entries := []int{0, 1, 2, 3}[:1+len(nodes)]
	networks := []tiling.Network{tiling.On(nodes.Grid(), u, basis, entries...)}
	if before != nil {
		networks = append(networks, tiling.On(nodes.Grid(), *before, basis, entries...))
	}
	load := func(slab tiling.Tile) {
		for _, n := range networks {
			n.Load(slab)
		}
	}
	// Nothing here can fail, and a level that has been solved is measured even when time is up.
	parts, _ := tiling.Walk(context.Background(), tiling.Cells{Shape: nodes.Grid().Shape(), Points: 1}, load, func(tile tiling.Tile) (squares, error) {
		return squaresOn(tile, tile.Rules(nodes), networks), nil
	})
	for _, part := range parts {
		total.volume, total.mean = total.volume+part.volume, total.mean+part.volume*part.mean
	}
	total.mean /= total.volume
	for _, part := range parts {
		floats.Add(total.ofU[:], part.ofU[:])
		floats.Add(total.ofChange[:], part.ofChange[:])
		total.ofU[0] += part.volume * (part.mean - total.mean) * (part.mean - total.mean)
	}
	return total
}

func squaresOn(tile tiling.Tile, nodes space.Rules, networks []tiling.Network) squares {
	now, then := scratch.Borrow(nodes.Grid().Len()), scratch.Borrow(nodes.Grid().Len())
	defer now.Return()
	defer then.Return()
	s := squares{volume: 1}
	for _, rule := range nodes {
		s.volume *= floats.Sum(rule.Weights)
	}
	for d := range 1 + len(nodes) {
		networks[0].Fill(now.Values, d, tile)
		if len(networks) > 1 {
			networks[1].Fill(then.Values, d, tile)
			simd.Subtract(then.Values, then.Values, now.Values)
			s.ofChange[d] = nodes.Dot(then.Values, then.Values)
		}
		if d == 0 {
			s.mean = nodes.Dot(now.Values, nil) / s.volume
			floats.AddConst(-s.mean, now.Values)
		}
		s.ofU[d] = nodes.Dot(now.Values, now.Values)
	}
	return s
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
