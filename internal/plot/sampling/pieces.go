package sampling

import (
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/polynomial"
)

// NodesOfPieces returns the points of the unit box at which a network on pieces has its values.
func NodesOfPieces(pieces []core.Pieces) core.Grid {
	grid := make(core.Grid, len(pieces))
	for k, p := range pieces {
		axis := polynomial.Axis(p)
		grid[k] = make([]float64, axis.Size())
		for piece := range axis.Pieces() {
			for j, t := range polynomial.Lobatto(p.Degree).Nodes {
				grid[k][axis.First(piece)+j] = (1-t)*p.Edges[piece] + t*p.Edges[piece+1]
			}
		}
	}
	return grid
}
