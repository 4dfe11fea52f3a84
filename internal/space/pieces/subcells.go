package pieces

import (
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
)

// Subcells returns the points of a finer rule, which has the axis's Gauss points in each of parts[i] equal parts of piece i,
// and a matrix that condenses a field at those to values at the axis's own points. They have the field's integrals against
// the polynomials of the piece. If keepSign is set they are local means instead, which is less exact.
func (a *Axis) Subcells(parts []int, keepSign bool) (points []float64, condense *core.Band) {
	n := len(a.gauss.Nodes)
	firsts, blocks := make([]int, a.Pieces()), map[int][][]float64{}
	for piece, count := range parts {
		fine := space.Subdivide(count, nil).Gauss(n)
		firsts[piece] = len(points)
		for _, t := range fine.Points {
			points = append(points, a.Edges[piece]+t*a.Width(piece))
		}
		if blocks[count] == nil {
			blocks[count] = a.condensing(fine, keepSign)
		}
	}
	return points, core.NewBand(a.Pieces()*n, len(points), func(i int) (int, []float64) {
		return firsts[i/n], blocks[parts[i/n]][i%n]
	})
}

func (a *Axis) condensing(fine space.Rule, keepSign bool) [][]float64 {
	block := shares(cells(a.gauss.Weights), fine.Weights)
	for j, t := range fine.Points {
		for q, value := range a.gauss.Values(t) {
			if keepSign {
				value = block[q][j]
			}
			block[q][j] = value * fine.Weights[j] / a.gauss.Weights[q]
		}
	}
	return block
}
