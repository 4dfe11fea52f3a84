package amg

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/internal/linalg"
)

// Grid is the network of a tensor grid, as [New] takes it. Links that lead nowhere must be 0, and Ground has an entry
// for each node.
type Grid struct {
	Shape  []int
	Links  [][]float64
	Ground []float64
	// Periodic makes the links of the last nodes along an axis lead to the first.
	Periodic [3]bool
}

// Solve improves a potential by preconditioned conjugate gradients, given its residual, which it keeps up to date. It ends when
// done, which is told about the error's energy, says so.
func (g Grid) Solve(ctx context.Context, potential, residual []float64, mostIterations int, done func(energy float64) bool) (int, error) {
	if floats.Max(g.Ground) == 0 { // no potential removes a net source, and the iteration would diverge in trying to
		mean := floats.Sum(residual) / float64(len(residual))
		floats.AddConst(-mean, residual)
		defer floats.AddConst(mean, residual)
	}
	h, err := g.Hierarchy(ctx)
	if err != nil {
		return 0, err
	}
	return linalg.ConjugateGradients{
		Apply: g.apply, Precondition: func(r, z []float64) error { h.Cycle(r, z); return nil },
		MostIterations: mostIterations, SmallResidual: done,
	}.Solve(ctx, potential, residual)
}

// apply sets y to the current that leaves each node under the potential x.
func (g Grid) apply(x, y []float64) error {
	floats.MulTo(y, g.Ground, x)
	g.EachLink(func(from, to int, link float64) {
		current := link * (x[from] - x[to])
		y[from] += current
		y[to] -= current
	})
	return nil
}

// EachLink visits the links that are not 0 and join two nodes, axis by axis.
func (g Grid) EachLink(visit func(from, to int, link float64)) {
	stride := 1
	for k, links := range g.Links {
		line := stride * g.Shape[k]
		for first := 0; first < len(links); first += line {
			last := first + line - stride
			for i := first; i < last; i++ {
				if links[i] != 0 {
					visit(i, i+stride, links[i])
				}
			}
			for i := last; g.Periodic[k] && last > first && i < first+line; i++ {
				if links[i] != 0 {
					visit(i, i-last+first, links[i])
				}
			}
		}
		stride = line
	}
}

// Hierarchy prepares the network.
func (g Grid) Hierarchy(ctx context.Context) (*Hierarchy, error) {
	if g.Periodic == [3]bool{} {
		return New(ctx, g.Shape, g.Links, g.Ground)
	}
	nodes := len(g.Ground)
	starts := make([]int32, nodes+1)
	g.EachLink(func(from, to int, _ float64) { starts[from+1]++; starts[to+1]++ })
	for i := range nodes {
		starts[i+1] += starts[i]
	}
	checkedSize(2 * len(g.Shape) * nodes)
	neighbours, conductances, filled := make([]int32, starts[nodes]), make([]float64, starts[nodes]), slices.Clone(starts)
	add := func(from, to int, link float64) {
		at := slices.Index(neighbours[starts[from]:filled[from]], int32(to)) // a ring of two joins them twice
		if at < 0 {
			at, filled[from] = int(filled[from]-starts[from]), filled[from]+1
		}
		at += int(starts[from])
		neighbours[at], conductances[at] = int32(to), conductances[at]+link
	}
	g.EachLink(func(from, to int, link float64) { add(from, to, link); add(to, from, link) })
	return NewSparse(ctx, starts, neighbours, conductances, g.Ground)
}
