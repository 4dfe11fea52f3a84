// Package layout cuts the box into the first pieces: at the planes of the data, around their features, and as finely as
// they vary.
package layout

import (
	"cmp"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/pieces"
)

// MostPieces returns those that so many bytes could hold at the lowest degree.
func MostPieces(memory int64) int {
	const leastBytesAPiece = 4000
	return int(memory / leastBytesAPiece)
}

// Layout is where a sequence of grids starts, on the unit box.
type Layout struct {
	Edges space.Subdivisions
	// Planes are the edges on which u may be singular: the faces, and where the data jump or kink.
	Planes space.Subdivisions
	// Shortest is the least width of a piece along each axis that rounding allows.
	Shortest []float64

	equation *equation.Equation
	wishes   Wishes
}

// Wishes are what the user asks of a layout.
type Wishes struct {
	Target core.Accuracy
	Scale  float64 // a finest length that the user names; 0 if none
	// MostPieces ends the cutting of an axis. The caller then finds that it cannot afford the layout.
	MostPieces int
	// CutsCurves says that the space follows curved jumps through its pieces, and Shortest that it needs longer ones than others.
	CutsCurves bool
	Shortest   float64
}

// shortestPiece leaves the Gauss points of the highest degree a hundred roundings from its ends.
const shortestPiece = 1e-11

// Around cuts at an equation's planes, and around its features.
func Around(e *equation.Equation, w Wishes) *Layout {
	l := &Layout{equation: e, wishes: w}
	for k := range e.Dim() {
		length := e.Domain.Length(k)
		coarseness := max(1, math.Abs(e.Domain.Min[k])/length, math.Abs(e.Domain.Max[k])/length) // of the user's coordinates
		_, periodic := e.PeriodicAlong(k)
		planes := planesOf(e, k)
		edges := slices.Clone(planes)
		for _, feature := range smallestFirst(e.Survey.Features, k) {
			extent := pieces.Extent(e.Domain, feature.Box)[k]
			centre, radius := (extent[0]+extent[1])/2, (extent[1]-extent[0])/2
			if feature.Jump && w.CutsCurves {
				edges = approach(edges, centre, clearOfCurve*radius, periodic)
			} else {
				edges = fill(approach(edges, centre, radius, periodic), extent, feature.Cells()[k]/cellsAPiece, mostFilling[e.Dim()-1])
			}
		}
		if w.Scale > 0 {
			edges = space.Subdivide(int(min(math.Ceil(length/w.Scale), float64(w.MostPieces))), edges)
		}
		l.Planes, l.Edges, l.Shortest = append(l.Planes, planes), append(l.Edges, edges), append(l.Shortest, max(w.Shortest, shortestPiece*coarseness))
	}
	return l
}

// clearOfCurve keeps the edges around an inclusion from grazing it.
const clearOfCurve = 1.3

// GradeTowards cuts an axis at a place, and at distances from it that grow from the least.
func (l *Layout) GradeTowards(axis int, x, least float64) {
	l.AddPlanes(axis, x)
	_, periodic := l.equation.PeriodicAlong(axis)
	l.Edges[axis] = approach(slices.Clone(l.Edges[axis]), x, max(least, l.Shortest[axis]), periodic)
}

// AddPlanes cuts an axis at more places at which u may be singular. An edge that lies within rounding of one serves for it.
func (l *Layout) AddPlanes(axis int, places ...float64) {
	for _, x := range places {
		x = min(max(x, 0), 1)
		edges := l.Edges[axis]
		switch i, _ := slices.BinarySearch(edges, x); {
		case edges[i]-x < shortestPiece:
			x = edges[i]
		case x-edges[i-1] < shortestPiece:
			x = edges[i-1]
		default:
			l.Edges[axis] = slices.Insert(slices.Clone(edges), i, x)
		}
		if i, found := slices.BinarySearch(l.Planes[axis], x); !found {
			l.Planes[axis] = slices.Insert(l.Planes[axis], i, x)
		}
	}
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
// On a periodic axis the distances go on through the nearer face.
func approach(edges space.Subdivision, centre, radius float64, periodic bool) space.Subdivision {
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
		if periodic && distance < 0.5 {
			cut(centre-distance+1, near*distance)
			cut(centre+distance-1, near*distance)
		}
	}
	return edges
}
