package pieces

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/polynomial"
)

// Axis is one axis of a grid, with a Gauss rule on each piece.
type Axis struct {
	polynomial.Axis
	lobatto, gauss *polynomial.Lagrange
	rule           space.Rule
}

var _ space.Axis = (*Axis)(nil)

// Axes returns the grid's axes, with so many Gauss points a piece.
func (g Grid) Axes(points int) []*Axis {
	var axes []*Axis
	for _, edges := range g.Edges {
		axes = append(axes, &Axis{
			Axis:    polynomial.Axis{Edges: edges, Degree: g.Degree},
			lobatto: polynomial.Lobatto(g.Degree), gauss: polynomial.Gauss(points), rule: edges.Gauss(points),
		})
	}
	return axes
}

// Apart returns the axis on which each piece has end nodes of its own.
func (a *Axis) Apart() *Axis {
	broken := *a
	broken.Broken = true
	return &broken
}

// Nodes implements [space.Axis]. The weights are Lobatto's.
func (a *Axis) Nodes() space.Rule {
	nodes := space.Rule{Points: make([]float64, a.Size()), Weights: make([]float64, a.Size())}
	for piece := range a.Pieces() {
		first := a.First(piece)
		for j, t := range a.lobatto.Nodes {
			nodes.Points[first+j] = a.Edges[piece] + t*a.Width(piece)
			nodes.Weights[first+j] += a.lobatto.Weights[j] * a.Width(piece)
		}
		nodes.Points[first+a.Degree] = a.Edges[piece+1]
	}
	return nodes
}

// Quadrature implements [space.Axis].
func (a *Axis) Quadrature() space.Rule { return a.rule }

// Values implements [space.Axis].
func (a *Axis) Values(points []float64) *core.Band { return a.at(points, false) }

// Slopes implements [space.Axis].
func (a *Axis) Slopes(points []float64) *core.Band { return a.at(points, true) }

// at takes the axis's own points by their places within a piece. On a very short one their coordinates are too coarse.
func (a *Axis) at(points []float64, slope bool) *core.Band {
	if !slices.Equal(points, a.rule.Points) {
		return core.NewBand(len(points), a.Size(), a.Rows(points, slope))
	}
	of, power := a.lobatto.Values, 0
	if slope {
		of, power = a.lobatto.Slopes, -1
	}
	var block [][]float64
	for _, t := range a.gauss.Nodes {
		block = append(block, of(t))
	}
	return a.tile(block, len(block), a.step(), power)
}

// step is the distance between the first nodes of neighbouring pieces.
func (a *Axis) step() int { return a.First(1) }

// tile returns the matrix in which each piece has the same block, times a power of its width. The blocks start
// rowStep and columnStep apart, and add up where they share a row.
func (a *Axis) tile(block [][]float64, rowStep, columnStep, power int) *core.Band {
	height, width, last := len(block), len(block[0]), a.Pieces()-1
	row := make([]float64, width+columnStep)
	return core.NewBand(last*rowStep+height, last*columnStep+width, func(i int) (int, []float64) {
		from, to := max(0, (i-height+rowStep)/rowStep), min(i/rowStep, last)
		clear(row)
		for piece := from; piece <= to; piece++ {
			factor := math.Pow(a.Width(piece), float64(power))
			for j, v := range block[i-piece*rowStep] {
				row[(piece-from)*columnStep+j] += factor * v
			}
		}
		return from * columnStep, row[:(to-from)*columnStep+width]
	})
}

// PieceSums adds up values at the Gauss points of each piece.
func (a *Axis) PieceSums() *core.Band {
	points := len(a.gauss.Nodes)
	return a.tile([][]float64{slices.Repeat([]float64{1}, points)}, 1, points, 0)
}

// SlopeMode maps the values at the nodes to the slope's coefficient, on each piece, of the Legendre polynomial of a
// degree that has the mean square 1.
func (a *Axis) SlopeMode(degree int) *core.Band {
	row := make([]float64, a.Degree+1)
	for q, t := range a.gauss.Nodes {
		weight := a.gauss.Weights[q] * math.Sqrt(float64(2*degree+1)) * polynomial.Legendre(degree, 2*t-1)
		for j, slope := range a.lobatto.Slopes(t) {
			row[j] += weight * slope
		}
	}
	return a.tile([][]float64{row}, 1, a.step(), -1)
}
