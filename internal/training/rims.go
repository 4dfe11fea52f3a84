package training

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/cut"
	"github.com/pde/pde/internal/space/hilbert"
	"github.com/pde/pde/internal/support/number"
)

// rim is a quadrature on the boundary that one condition holds.
type rim struct {
	boundary        int         // index into [core.Problem.Boundaries]
	points, normals core.Points // the points are on the unit box
	areas           []float64   // in the user's units
	axis            bool        // it is the axis of revolution, whose areas are lengths, and only spread its samples
}

// The mesh that finds the boundary, by dimension. Its points must lie far closer than the RBFs are wide.
var (
	fewestPieces = [...]float64{1: 4, 2: 32, 3: 12} // along each axis
	mostPieces   = [...]float64{1: 4, 2: 256, 3: 32}
	rimDegree    = [...]int{1: 1, 2: 8, 3: 3}
)

// piecesAPeriod of the finest scale give a rim some twenty points in each.
const piecesAPeriod = 2

func coarseMesh(ctx context.Context, run *core.Run) (*cut.Mesh, error) {
	p, dim := run.Problem, run.Problem.Domain.Dim()
	fields := cut.Fields{Domain: p.Domain, Inside: p.Inside, Survey: run.Survey}
	for _, part := range p.Parts {
		fields.Boundary = append(fields.Boundary, part.Where)
	}
	geometry, err := cut.New(ctx, fields)
	if err != nil {
		return nil, err
	}
	pieces := make([]int, dim)
	for k, periods := range run.Survey.Periods {
		pieces[k] = int(min(max(fewestPieces[dim], piecesAPeriod*periods), mostPieces[dim]))
	}
	edges, _, err := geometry.Resolve(ctx, space.SubdivideBox(pieces, p.Domain.ToUnit(run.Survey.Jumps)))
	if err != nil {
		return nil, err
	}
	return geometry.Cut(ctx, edges)
}

// findRims sorts the boundary of a coarse mesh by its conditions. even are points all over the domain.
func (d *Domain) findRims(ctx context.Context, even core.Points) error {
	mesh, err := coarseMesh(ctx, d.run)
	if err != nil {
		return err
	}
	p, bodies := d.run.Problem, newBodies(mesh)
	if p.Inside != nil {
		d.run.Shape = mesh.Partition
	}
	conditions := p.Boundaries()
	rims := make([]*rim, len(conditions))
	for piece := range len(mesh.First) - 1 {
		if err := ctx.Err(); err != nil {
			return err
		}
		if mesh.First[piece] == mesh.First[piece+1] {
			continue
		}
		_, surfaces := mesh.Rules(piece, rimDegree[p.Domain.Dim()])
		for _, s := range surfaces {
			if s.Other >= 0 {
				bodies.joined.Join(int32(s.Fragment), int32(s.Other))
				continue
			}
			owners, err := addSurface(rims, p, mesh, s)
			if err != nil {
				return err
			}
			if s.Face != core.NoFace && conditions[s.Face].Kind == core.Periodic {
				bodies.joinOpposite(s)
			} else if slices.ContainsFunc(owners, func(owner int) bool { return conditions[owner].Kind != core.Neumann }) {
				bodies.held[s.Fragment] = true
			}
		}
	}
	for i, r := range rims {
		if r != nil {
			d.rims = append(d.rims, r.alongCurve())
		} else if conditions[i].Where != nil {
			return core.Invalid("boundary."+conditions[i].Name+".where", "holds nowhere on the boundary")
		}
	}
	return d.checkBodies(bodies, even)
}

// unitPoints returns those of a surface on the unit box.
func unitPoints(mesh *cut.Mesh, s cut.Surface) core.Points {
	unit, place := core.NewPoints(len(mesh.Edges), len(s.Weights)), mesh.Parts[s.Fragment].Place
	for k := range unit {
		lo, hi := mesh.Edges[k][place[k]], mesh.Edges[k][place[k]+1]
		for i, t := range s.Local[k] {
			unit[k][i] = (1-t)*lo + t*hi
		}
	}
	return unit
}

// addSurface gives each point of a surface to the rim of its condition, and returns those.
func addSurface(rims []*rim, p *core.Problem, mesh *cut.Mesh, s cut.Surface) (owners []int, err error) {
	dim, unit := p.Domain.Dim(), unitPoints(mesh, s)
	points := p.Domain.FromUnit(unit)
	if owners, err = p.BoundaryAt(s.Face, points, s.Normals); err != nil {
		return nil, err
	}
	onAxis := p.Axisymmetric && s.Face == core.XMin && p.Domain.Min[0] == 0
	for i, owner := range owners {
		if rims[owner] == nil {
			rims[owner] = &rim{boundary: owner, points: make(core.Points, dim), normals: make(core.Points, dim), axis: onAxis}
		}
		r, area := rims[owner], s.Weights[i]
		if p.Axisymmetric && !onAxis {
			area *= 2 * math.Pi * points[0][i]
		}
		for k := range dim {
			r.points[k], r.normals[k] = append(r.points[k], unit[k][i]), append(r.normals[k], s.Normals[k][i])
		}
		r.areas = append(r.areas, area)
	}
	return owners, nil
}

// alongCurve orders the points so that neighbours in the list are near in space.
func (r *rim) alongCurve() *rim {
	order := hilbert.Order(r.points)
	r.points, r.normals, r.areas = number.Pick(r.points, order), number.Pick(r.normals, order), number.Pick(core.Points{r.areas}, order)[0]
	return r
}

func (r *rim) area() float64 {
	if r.axis {
		return 0
	}
	return floats.Sum(r.areas)
}

// drawRims returns batches of points on each rim. A rim gets as many as would lie on a face of its size with n, within
// limits: a small one may hold all of u, and a long one should not outweigh the interior.
func (d *Domain) drawRims(n, batches int, random *rand.Rand) (sets []core.BoundarySamples) {
	const fewestFaces, mostFaces = 0.25, 8
	dim := d.run.Problem.Domain.Dim()
	side := math.Pow(d.run.Problem.Domain.Volume()*d.share, 1/float64(dim))
	for _, r := range d.rims {
		perVolume := r.area() / d.volume()
		count := max(1, int(float64(n)*min(max(perVolume*side, fewestFaces), mostFaces)))
		if dim == 1 {
			count = len(r.areas)
		}
		drawn := r.draw(count, batches, random)
		sets = append(sets, core.BoundarySamples{Boundary: r.boundary, Points: number.Pick(r.points, drawn), Normals: number.Pick(r.normals, drawn), AreaPerVolume: perVolume})
	}
	return sets
}

// draw returns batches of n of the rim's points, one from each of n equal shares of its area.
func (r *rim) draw(n, batches int, random *rand.Rand) []int32 {
	upTo, drawn := floats.CumSum(make([]float64, len(r.areas)), r.areas), make([]int32, n*batches)
	for j := range drawn {
		i, _ := slices.BinarySearch(upTo, upTo[len(upTo)-1]*(float64(j%n)+random.Float64())/float64(n))
		drawn[j] = int32(min(i, len(upTo)-1))
	}
	return drawn
}
