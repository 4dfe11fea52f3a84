package amg

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// solvable returns the network with 0 for the links that lead nowhere.
func (g grid) solvable() Grid {
	network := Grid{Shape: g.shape, Ground: g.ground}
	for _, links := range g.links {
		links = slices.Clone(links)
		for i, link := range links {
			if math.IsNaN(link) {
				links[i] = 0
			}
		}
		network.Links = append(network.Links, links)
	}
	return network
}

func TestGridSolveImprovesAPotentialAndKeepsItsResidual(t *testing.T) {
	for _, shape := range [][]int{{40}, {23, 17}, {9, 8, 7}} {
		g := newGrid(shape, even, lognormal(2, 2)).reacting(1e-2)
		want, potential := noise(len(g.ground), 1), noise(len(g.ground), 2)
		residualOf := func(x []float64) []float64 {
			residual := make([]float64, len(x))
			g.times(floats.SubTo(make([]float64, len(x)), want, x), residual)
			return residual
		}
		network, residual := g.solvable(), residualOf(potential)
		_, err := network.Solve(t.Context(), potential, residual, 2, func(float64) bool { return false })
		if err != nil || !floats.EqualApprox(residual, residualOf(potential), 1e-9) {
			t.Errorf("%v: the residual is not that of the potential; error %v", shape, err)
		}
		iterations, err := network.Solve(t.Context(), potential, residual, 100, func(energy float64) bool { return energy < 1e-20 })
		if miss := floats.Distance(potential, want, math.Inf(1)); err != nil || iterations > 30 || miss > 1e-8 {
			t.Errorf("%v: %d iterations leave an error of %g; error %v", shape, iterations, miss, err)
		}
	}
}

func TestGridSolveWithoutGroundLeavesOnlyTheNetSource(t *testing.T) {
	g := newGrid([]int{23, 17}, even, lognormal(2, 2))
	residual := noise(len(g.ground), 1)
	floats.AddConst(1, residual)
	mean := floats.Sum(residual) / float64(len(residual))
	_, err := g.solvable().Solve(t.Context(), make([]float64, len(residual)), residual, 100, func(energy float64) bool { return energy < 1e-16 })
	if err != nil || !floats.EqualApprox(residual, slices.Repeat([]float64{mean}, len(residual)), 1e-6) {
		t.Errorf("the residual lies between %g and %g, not at %g; error %v", floats.Min(residual), floats.Max(residual), mean, err)
	}
}

func TestGridSolveEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	network := newGrid([]int{10, 10}, even, uniform).reacting(1).solvable()
	_, err := network.Solve(ctx, make([]float64, 100), noise(100, 1), 100, func(float64) bool { return false })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
