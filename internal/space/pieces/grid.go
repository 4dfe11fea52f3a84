// Package pieces is the space of continuous functions that are polynomials on the boxes of a tensor grid, with their
// values at Lobatto's nodes as weights.
package pieces

import (
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
)

// Grid names a space: the edges of the pieces along each axis of the unit box, and their degree.
type Grid struct {
	Edges  space.Subdivisions
	Degree int
}

// Of returns the grid of a network on pieces. The degree is the highest of its axes.
func Of(n core.Network) (g Grid) {
	for _, p := range n.Pieces {
		g.Edges, g.Degree = append(g.Edges, p.Edges), max(g.Degree, p.Degree)
	}
	return g
}

// Shape returns the number of pieces along each axis.
func (g Grid) Shape() []int {
	shape := make([]int, len(g.Edges))
	for k, edges := range g.Edges {
		shape[k] = edges.Cells()
	}
	return shape
}

// Nodes returns the number of unknowns, which may be too large for an int.
func (g Grid) Nodes() float64 { return g.Points(g.Degree, 1) }

// Points returns the size of a grid that has so many points a piece along each axis, and some more.
func (g Grid) Points(perPiece, more int) float64 {
	count := 1.0
	for _, edges := range g.Edges {
		count *= float64(edges.Cells()*perPiece + more)
	}
	return count
}

// Resolves reports whether the nodes in a feature's box are as dense as equal cells would have to be.
func (g Grid) Resolves(domain core.Box, f core.Feature) bool {
	for k, extent := range Extent(domain, f.Box) {
		for i, edges := 0, g.Edges[k]; i < edges.Cells(); i++ {
			if overlap := min(edges[i+1], extent[1]) - max(edges[i], extent[0]); overlap*f.Cells()[k] > float64(g.Degree+2) {
				return false
			}
		}
	}
	return true
}

// Network returns the function that has these values at the nodes.
func (g Grid) Network(values []float64) core.Network {
	n := core.Network{Weights: values}
	for _, edges := range g.Edges {
		n.Pieces = append(n.Pieces, core.Pieces{Edges: slices.Clone(edges), Degree: g.Degree})
	}
	return n
}

// FluxNetwork is Network for one component of a flux in the space of Raviart and Thomas: continuous and of one degree
// more along its own axis, and broken along the others.
func (g Grid) FluxNetwork(axis int, values []float64) core.Network {
	n := g.Network(values)
	for k := range n.Pieces {
		n.Pieces[k].Broken = k != axis
	}
	n.Pieces[axis].Degree++
	return n
}

// Tails tell how much of a function's gradient lies in the two highest Legendre modes of each piece. Entry [k][i] is for
// the derivative along axis k in the slab of its piece i, as a share of the whole gradient's square.
type Tails struct {
	Energy [][]float64 // weighed by a
	Plain  [][]float64
}

// Extent returns the lower and the upper end along each axis of a box, on the unit box of a domain.
func Extent(domain, box core.Box) [][]float64 {
	ends := make([][]float64, domain.Dim())
	for k := range ends {
		ends[k] = []float64{box.Min[k], box.Max[k]}
	}
	return domain.ToUnit(ends)
}
