package amg

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/internal/linalg"
)

// Grid is the network of a tensor grid, as [New] takes it. Links that lead nowhere must be 0.
type Grid struct {
	Shape  []int
	Links  [][]float64
	Ground []float64
}

// Solve improves a potential by preconditioned conjugate gradients, given its residual, which it keeps up to date. It ends when
// done, which is told about the error's energy, says so.
func (g Grid) Solve(ctx context.Context, potential, residual []float64, mostIterations int, done func(energy float64) bool) (int, error) {
	if floats.Max(g.Ground) == 0 { // no potential removes a net source, and the iteration would diverge in trying to
		mean := floats.Sum(residual) / float64(len(residual))
		floats.AddConst(-mean, residual)
		defer floats.AddConst(mean, residual)
	}
	h := New(g.Shape, g.Links, g.Ground)
	return linalg.ConjugateGradients{
		Apply: g.apply, Precondition: func(r, z []float64) error { h.Cycle(r, z); return nil },
		MostIterations: mostIterations, SmallResidual: done,
	}.Solve(ctx, potential, residual)
}

// apply sets y to the current that leaves each node under the potential x.
func (g Grid) apply(x, y []float64) error {
	floats.MulTo(y, g.Ground, x)
	stride := 1
	for k, links := range g.Links {
		for i, link := range links[:len(links)-stride] {
			current := link * (x[i] - x[i+stride])
			y[i] += current
			y[i+stride] -= current
		}
		stride *= g.Shape[k]
	}
	return nil
}
