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

// WithinPieces returns ascending points of the unit interval, equally many within each piece: enough to draw its
// polynomial, or about so many in all.
func WithinPieces(p core.Pieces, most int) (points []float64) {
	const pointsANode = 4
	axis := polynomial.Axis(p)
	n := max(1, min(pointsANode*(p.Degree+1), most/axis.Pieces()))
	for piece := range axis.Pieces() {
		for j := range n {
			points = append(points, p.Edges[piece]+axis.Width(piece)*(float64(j)+0.5)/float64(n))
		}
	}
	return points
}
