package reference

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// A known solution is differentiated by differences, which must not reach across an edge, where it may have a kink. As
// shares of an axis: the distance that samples keep from an edge, and the thinnest piece that gets any.
const (
	edgeMargin    = 5e-9
	thinnestPiece = 5e-8
)

// weights are those of sample points, with the mean 1. They are nil if all are equal.
type weights []float64

// samplesFor returns the points at which to measure a network. On pieces, much of the error may lie in a thin layer or
// at a corner, so half the samples of each axis are shared equally among its pieces, and weigh less for it.
func samplesFor(box core.Box, u core.Network, draw uint64) (core.Points, weights) {
	if u.Pieces == nil {
		return drawPoints(box, draw), nil
	}
	unit := drawPoints(core.UnitBox(box.Dim()), draw)
	w := make(weights, unit.Len())
	floats.AddConst(1, w)
	for k, p := range u.Pieces {
		crowd(unit[k], w, p.Edges)
	}
	floats.Scale(float64(len(w))/floats.Sum(w), w)
	return box.FromUnit(unit), w
}

// crowd moves evenly spread coordinates into the pieces between some edges, and multiplies their weights to make up for it.
func crowd(coordinates []float64, w weights, edges []float64) {
	pieces := len(edges) - 1
	below := make([]float64, pieces+1) // the share of the samples below each edge, times a constant
	for i := range pieces {
		below[i+1] = below[i]
		if width := edges[i+1] - edges[i]; width >= thinnestPiece {
			below[i+1] += width + 1/float64(pieces)
		}
	}
	for j, t := range coordinates {
		t *= below[pieces]
		i := sort.Search(pieces-1, func(i int) bool { return below[i+1] > t })
		share, width := below[i+1]-below[i], edges[i+1]-edges[i]
		coordinates[j] = edges[i] + edgeMargin + (t-below[i])/share*(width-2*edgeMargin)
		w[j] *= width / share
	}
}

// applied returns a jet times the roots of the weights, whose plain norms are then the weighted ones.
func (w weights) applied(jet core.Jet) core.Jet {
	if w == nil {
		return jet
	}
	scaled := core.Jet(core.NewPoints(len(jet), len(w)))
	for i, weight := range w {
		for d := range jet {
			scaled[d][i] = math.Sqrt(weight) * jet[d][i]
		}
	}
	return scaled
}
