// Package layout cuts the box into the first pieces: at the planes of the data, around their features, and as finely as
// they vary.
package layout

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/pieces"
)

// Layout is where a sequence of grids starts, on the unit box.
type Layout struct {
	Edges space.Subdivisions
	// Planes are the edges on which u may be singular: the faces, and where the data jump or kink.
	Planes space.Subdivisions
	// Shortest is the least width of a piece along each axis that rounding allows.
	Shortest []float64
}

// Wishes are what the user asks of a layout.
type Wishes struct {
	Target core.Accuracy
	Scale  float64 // a finest length that the user names; 0 if none
	// MostPieces ends the cutting of an axis. The caller then finds that it cannot afford the layout.
	MostPieces int
}

// shortestPiece leaves the Gauss points of the highest degree a hundred roundings from its ends.
const shortestPiece = 1e-11

// New lays out the pieces for an equation.
func New(ctx context.Context, e *equation.Equation, w Wishes) (*Layout, error) {
	l := &Layout{}
	for k := range e.Dim() {
		length := e.Domain.Length(k)
		coarseness := max(1, math.Abs(e.Domain.Min[k])/length, math.Abs(e.Domain.Max[k])/length) // of the user's coordinates
		planes := planesOf(e, k)
		edges := slices.Clone(planes)
		for _, feature := range smallestFirst(e.Survey.Features, k) {
			extent := pieces.Extent(e.Domain, feature.Box)[k]
			edges = approach(edges, (extent[0]+extent[1])/2, (extent[1]-extent[0])/2)
			edges = fill(edges, extent, feature.Cells()[k]/cellsAPiece, mostFilling[e.Dim()-1])
		}
		if w.Scale > 0 {
			edges = space.Subdivide(int(min(math.Ceil(length/w.Scale), float64(w.MostPieces))), edges)
		}
		l.Planes, l.Edges, l.Shortest = append(l.Planes, planes), append(l.Edges, edges), append(l.Shortest, shortestPiece*coarseness)
	}
	return l, l.followData(ctx, e, w)
}

func planesOf(e *equation.Equation, axis int) space.Subdivision {
	const rounding = 1e-15
	breaks := e.Domain.ToUnit(e.Survey.Jumps)[axis]
	if e.Survey.Kinks != nil {
		breaks = append(breaks, e.Domain.ToUnit(e.Survey.Kinks)[axis]...)
	}
	slices.Sort(breaks)
	planes := space.Subdivision{0}
	for _, x := range breaks {
		if x > planes[len(planes)-1]+rounding && x < 1-rounding {
			planes = append(planes, x)
		}
	}
	return append(planes, 1)
}

func smallestFirst(features []core.Feature, axis int) []core.Feature {
	return slices.SortedStableFunc(slices.Values(features), func(a, b core.Feature) int {
		return cmp.Compare(a.Box.Length(axis), b.Box.Length(axis))
	})
}

// A piece does for cellsAPiece equal cells once its degree has risen. An oblique sheet gets up to mostFilling pieces along each
// axis, by dimension.
const cellsAPiece = 4

var mostFilling = [core.MaxDim]float64{1024, 128, 16}

// fill cuts the pieces that meet an extent to a density, unless that takes too many.
func fill(edges space.Subdivision, extent []float64, density, most float64) space.Subdivision {
	if density*(extent[1]-extent[0]) > most {
		return edges
	}
	filled := space.Subdivision{0}
	for i := range edges.Cells() {
		if edges[i] < extent[1] && extent[0] < edges[i+1] {
			for n, parts := 1.0, math.Ceil(density*min(edges.Width(i), extent[1]-extent[0])); n < parts; n++ {
				filled = append(filled, edges[i]+edges.Width(i)*n/parts)
			}
		}
		filled = append(filled, edges[i+1])
	}
	return filled
}

// approach cuts at a feature's centre and ends, and at growing distances from them, but not where an edge is near already.
func approach(edges space.Subdivision, centre, radius float64) space.Subdivision {
	const growth, near = 4, 0.4
	if radius <= 0 {
		return edges
	}
	cut := func(x, clearance float64) {
		i, _ := slices.BinarySearch(edges, x)
		if i > 0 && i < len(edges) && min(x-edges[i-1], edges[i]-x) > clearance {
			edges = slices.Insert(edges, i, x)
		}
	}
	cut(centre, near*radius)
	for distance := radius; distance < 1; distance *= growth {
		cut(centre-distance, near*distance)
		cut(centre+distance, near*distance)
	}
	return edges
}
