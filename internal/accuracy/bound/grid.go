package bound

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/pieces"
)

// smoothPoints is the number of Gauss points along each axis of a cell that resolves RBFs.
const smoothPoints = 3

// quadrature returns the cells of a certificate, and their Gauss points along each axis. Those of a solution on pieces are
// the pieces, with a rule that is exact for the square of its flux. Where the data vary it has more points than the
// solver's, at which the error hides.
func quadrature(e *equation.Equation, solution *core.Solution) (space.Subdivisions, int) {
	if u := solution.Networks[0]; u.Pieces != nil {
		grid := pieces.Of(u)
		if e.PiecewiseConstant() {
			return grid.Edges, grid.Degree + 2
		}
		if e.Dim() == 1 { // the flux is exact, and so the bound has no slack
			return space.Subdivisions{grid.Edges[0].Split(4)}, grid.Degree + 4
		}
		return grid.Edges, grid.Degree + 6 - e.Dim()
	}
	return e.Subdivide(resolvingCells(e.Survey, solution)), smoothPoints
}

// resolvingCells chooses cells that resolve the data and the networks, as far as a few seconds allow.
func resolvingCells(survey *core.Survey, solution *core.Solution) []int {
	dim := solution.Domain.Dim()
	density, most, scattered := make([]float64, dim), [core.MaxDim]float64{1e6, 4e5, 3e5}[dim-1], 0.0
	for k := range density {
		density[k] = max(16, 3*survey.Periods[k])
	}
	for i, n := range solution.Networks {
		for k, centres := range n.Centres {
			if n.Lattice && len(centres) > 1 {
				// Half a cell more than the lattice, so that the two do not line up.
				density[k] = max(density[k], 0.5+float64(len(centres)-1)/(centres[len(centres)-1]-centres[0]))
			} else if !n.Lattice {
				density[k] = max(density[k], finestShape(n, k, i == 0)*[core.MaxDim]float64{4, 1, 0.7}[dim-1])
			}
		}
		if n.Lattice {
			most = max(most, 1.5*float64(n.Len()))
		} else {
			scattered += float64(n.Len())
		}
	}
	if _, separable := solution.Basis.(core.SeparableBasis); !separable && dim > 1 {
		const pairs = 5e8
		most = min(most, pairs/(1+scattered)/math.Pow(smoothPoints, float64(dim)))
	}
	shrink := min(1, math.Pow(most/floats.Prod(density), 1/float64(dim)))
	cells := make([]int, dim)
	for k := range cells {
		cells[k] = max(2, int(density[k]*shrink))
	}
	return cells
}

// finestShape returns a scattered network's largest shape along an axis, but for the narrowest RBFs that together
// hold a negligible share of its norm: that of the gradient, or else that of the values.
func finestShape(n core.Network, axis int, ofGradient bool) float64 {
	const negligible = 1e-7
	order, squares := make([]int, n.Len()), make([]float64, n.Len())
	for i, w := range n.Weights {
		order[i], squares[i] = i, w*w
		for _, shapes := range n.Shapes {
			squares[i] /= 1 + math.Abs(shapes[i])
		}
		if ofGradient {
			squares[i] = math.Pow(w*n.Norm(i), 2)
		}
	}
	shapes, left := n.Shapes[axis], negligible*floats.Sum(squares)
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(math.Abs(shapes[j]), math.Abs(shapes[i])) })
	for _, i := range order {
		left -= squares[i]
		if left < 0 {
			return math.Abs(shapes[i])
		}
	}
	return 0
}
