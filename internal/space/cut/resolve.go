package cut

import (
	"context"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/support/parallel"
)

// The limits of resolution, by dimension.
var (
	// widest is the width of a cut piece over the radius of curvature.
	widest = [core.MaxDim + 1]float64{2: 0.55, 3: 0.7}
	// mostRounds of cutting and mostPieces end the approach to a point where a level is singular.
	mostRounds = [core.MaxDim + 1]int{2: 16, 3: 7}
	mostPieces = [core.MaxDim + 1]int{2: 1 << 18, 3: 1 << 17}
	// A level that is no polynomial is followed until it misplaces a negligible share of the box in each piece, or until the
	// pieces have doubled and are more than affordable.
	negligibleShare = [core.MaxDim + 1]float64{2: 1e-13, 3: 1e-10}
	affordable      = [core.MaxDim + 1]int{2: 1 << 12, 3: 1 << 13}
)

const (
	// mostTurn is the distance between two unit normals of a level in one piece. More means two sheets, or a tight bend.
	mostTurn = 1.1
	// narrowest is the share of the box below which a piece is not cut further.
	narrowest = 1e-9
	// lost is the doubt at which curvature is not worth following either, as with sin(1/x).
	lost = 1e-3
)

// Resolve cuts some pieces further, until each sees its level sets as gently curved. It also returns, for each axis, the
// places of the corners at which u may be singular. They are among the edges.
func (g *Geometry) Resolve(ctx context.Context, edges space.Subdivisions) (finer space.Subdivisions, corners [][]float64, err error) {
	dim := len(edges)
	if !g.Curved() && len(g.boundary) == 0 {
		return edges, make([][]float64, dim), nil
	}
	enough := max(affordable[dim], 2*newGrid(g.Domain, edges).pieces())
	for round := 0; ; round++ {
		m, err := g.Cut(ctx, edges)
		if err != nil {
			return nil, nil, err
		}
		finer = m.finerEdges(m.grid.pieces() < enough)
		pieces := newGrid(g.Domain, finer).pieces()
		if round == mostRounds[dim] || pieces == m.grid.pieces() || pieces > mostPieces[dim] || pieces > enough && m.Doubt > lost {
			finer, corners = withCorners(edges, m.corners())
			return finer, corners, ctx.Err()
		}
		edges = finer
	}
}

// finerEdges cuts each row of pieces into as many parts as any of them asks for. Misfits count only if they are to be followed.
func (m *Mesh) finerEdges(followMisfits bool) (finer space.Subdivisions) {
	on, asked := m.grid, make([]place, len(m.divisions))
	parallel.For(len(asked), 4*piecesAChunk, func(lo, hi int) {
		for piece := lo; piece < hi; piece++ {
			d := m.divisions[piece]
			if len(d.levels) > 0 || d.coarse {
				f := on.frame(on.place(piece))
				misplaced := d.misfit * f.volume() / m.geometry.Domain.Volume()
				asked[piece] = d.parts(f, followMisfits && d.coarse && misplaced > negligibleShare[on.dim])
			}
		}
	})
	for k, edges := range on.edges {
		parts := make([]int, on.shape[k])
		for piece := range asked {
			row := on.place(piece)[k]
			parts[row] = max(parts[row], asked[piece][k])
		}
		axis := space.Subdivision{0}
		for i, n := range parts {
			width := edges[i+1] - edges[i]
			for j := 1; j < n && width > narrowest; j++ {
				axis = append(axis, edges[i]+width*float64(j)/float64(n))
			}
			axis = append(axis, edges[i+1])
		}
		finer = append(finer, axis)
	}
	return finer
}

// parts returns into how many a piece should be cut along each axis. The curvature of a poor fit says nothing.
func (d *division) parts(f frame, halve bool) (parts place) {
	const poor = 1e-6
	var excess vec
	for l := 0; l < len(d.levels) && (!d.coarse || d.misfit < poor); l++ {
		for k, ratio := range d.excess(f, l) {
			excess[k] = max(excess[k], ratio)
		}
	}
	longest := slices.Max(f.widths[:f.dim])
	for k := range f.dim {
		switch {
		case halve && f.widths[k] > longest/2, excess[k] > 3:
			parts[k] = 2 // and look again, since the need may be local
		case excess[k] > 1:
			parts[k] = int(math.Ceil(excess[k]))
		}
	}
	return parts
}

// excess returns how many times too wide a piece is along each axis, for the part of a level that matters.
func (d *division) excess(f frame, l int) (excess vec) {
	const points = 2
	level := d.levels[l]
	if level.bends() == (vec{}) || f.dim == 1 {
		return excess
	}
	slopes := [...]poly{level.slope(0), level.slope(1), level.slope(2)}
	var places, normals []vec
	planSurface(level, d.besides(l), allAxes(f.dim), f.dim).crossings(points, func(x vec, _ float64, _ int) {
		g := f.gradient(level, x)
		negative, positive := d.across(l, x)
		if negative == positive || norm(g) == 0 {
			return
		}
		normal := unit(g)
		places, normals = append(places, x), append(normals, normal)
		for k := range f.dim {
			change := f.gradient(slopes[k], x) // of ∇φ over half the piece
			turn := 2 * norm(plus(change, -dot(change, normal), normal)) / norm(g)
			excess[k] = max(excess[k], turn/widest[f.dim])
		}
	})
	for i := range normals {
		for j := range i {
			if norm(plus(normals[i], -1, normals[j])) > mostTurn {
				k := f.farthest(places[i], places[j])
				excess[k] = max(excess[k], 2)
			}
		}
	}
	return excess
}

// farthest returns the axis along which two points of a piece lie farthest apart.
func (f *frame) farthest(x, y vec) int {
	for k := range x {
		x[k] = math.Abs(x[k]-y[k]) * f.widths[k]
	}
	return largest(x)
}

// withCorners adds some places to the edges. One that is within rounding of an edge becomes that.
func withCorners(edges space.Subdivisions, places [][]float64) (finer space.Subdivisions, corners [][]float64) {
	const rounding = 1e-11
	corners = make([][]float64, len(edges))
	for k, axis := range edges {
		axis = slices.Clone(axis)
		for _, x := range places[k] {
			i, _ := slices.BinarySearch(axis, x-rounding)
			i = min(i, len(axis)-1)
			if axis[i] > x+rounding {
				axis = slices.Insert(axis, i, x)
			}
			corners[k] = append(corners[k], axis[i])
		}
		slices.Sort(corners[k])
		finer, corners[k] = append(finer, axis), slices.Compact(corners[k])
	}
	return finer, corners
}
