package unfitted

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// outflows returns −∫ n·p through each of the problem's boundaries, or NaN for one that the domain does not have. They are read
// off the weak form, and so balance the sources.
func (s *system) outflows() ([]float64, error) {
	outflows, left := make([]float64, len(s.boundaries)), make([]float64, s.size)
	if err := s.forces(s.x, left, false); err != nil {
		return nil, err
	}
	floats.SubTo(left, s.residual, left)
	start, correction := s.spread(s.start, s.resulting), s.spread(s.x, s.u)
	room := &scratch{dim: s.Dim()}
	s.eachFacet(func(t *facet) {
		if t.Other >= 0 || !t.hasTerms(true) {
			return
		}
		rows := s.rowsOf(room, t, t.tied != nil)
		for i, u := range [][]float64{start, correction} {
			leaving, _ := s.flows(room, t, rows, u, i == 0)
			for q, flow := range leaving {
				outflows[t.boundary[q]] += flow
			}
		}
	})
	floats.Add(start, correction)
	s.addReactions(room, start, left, outflows)
	s.drain(floats.Sum(left), outflows)
	floats.Scale(s.Units.U, outflows)
	for i, found := range s.boundariesFound() {
		if !found {
			outflows[i] = math.NaN()
		}
	}
	return outflows, nil
}

// addReactions moves what is left at the fixed unknowns to the outflows. Each held facet first takes what the flux itself says,
// and the rest is shared by area.
func (s *system) addReactions(room *scratch, u, left, outflows []float64) {
	type claim struct {
		unknown  int32
		boundary int
		area     float64
	}
	var claims []claim
	size, sides, areas := s.whole.size, sideNodes(s.Dim(), s.grid.Degree), map[int32]float64{}
	s.eachFacet(func(t *facet) {
		if !t.held {
			return
		}
		rows, inflows := s.rowsOf(room, t, true)[0], room.room(4, len(t.Weights))
		for q, w := range t.Weights {
			inflows[q] = w * floats.Dot(rows.fluxes[q*size:][:size], s.nodesOf(u, t.Fragment))
		}
		for _, node := range sides[t.Side] {
			c := claim{unknown: s.unknownsOf(t.Fragment)[node], boundary: t.boundary[0], area: math.SmallestNonzeroFloat64}
			for q, w := range t.Weights {
				v := rows.values[q*size+node]
				c.area += w * v * v
				outflows[c.boundary], left[c.unknown] = outflows[c.boundary]-v*inflows[q], left[c.unknown]+v*inflows[q]
			}
			claims, areas[c.unknown] = append(claims, c), areas[c.unknown]+c.area
		}
	})
	for _, c := range claims {
		outflows[c.boundary] += left[c.unknown] * (c.area / areas[c.unknown])
	}
	s.mask(left)
}

// drain shares what the linear solve has left among the boundaries that hold u, by their outflows.
func (s *system) drain(left float64, outflows []float64) {
	shares := make([]float64, len(outflows))
	for i, b := range s.boundaries {
		if b.Kind != core.Neumann {
			shares[i] = math.Abs(outflows[i])
		}
	}
	if total := floats.Sum(shares); total > 0 {
		floats.AddScaled(outflows, left/total, shares)
	}
}

// heldPoint is a point at which Dirichlet data are imposed.
type heldPoint struct {
	boundary  int
	x, normal []float64
	g         float64
}

// infiniteOutflows finds the boundaries whose Dirichlet data differ where they meet. The grid is graded towards such a place, so
// it shows as two different values on one tiny fragment, or on two in contact.
func (f *form) infiniteOutflows() ([]bool, error) {
	const tiny, facing, leastGap = 1e-4, -0.9, 1e-3
	infinite, held := make([]bool, len(f.boundaries)), map[int32][]heldPoint{}
	f.eachFacet(func(t *facet) {
		width, narrow := f.widths(t.Fragment), 0
		for k := range f.Dim() {
			if width[k] < tiny*f.Domain.Length(k) {
				narrow++
			}
		}
		for q, index := range t.boundary {
			known := slices.ContainsFunc(held[int32(t.Fragment)], func(p heldPoint) bool { return p.boundary == index })
			if narrow >= 2 && !known && f.boundaries[index].Kind == core.Dirichlet {
				held[int32(t.Fragment)] = append(held[int32(t.Fragment)], heldPoint{index, t.points.Point(q), t.Normals.Point(q), at(t.g, q)})
			}
		}
	})
	var err error
	compare := func(some, others []heldPoint) {
		for _, a := range some {
			for _, b := range others {
				if a.boundary == b.boundary || floats.Dot(a.normal, b.normal) < facing || math.Abs(a.g-b.g) < leastGap || err != nil {
					continue
				}
				var differ bool
				if differ, err = f.differAt(a, b); differ {
					infinite[a.boundary], infinite[b.boundary] = true, true
				}
			}
		}
	}
	for _, points := range held {
		compare(points, points)
	}
	for _, c := range f.mesh.Contacts {
		compare(held[c.Lower], held[c.Upper])
	}
	return infinite, err
}

// differAt reports whether the gap between two points' data remains when both are read at one of them.
func (f *form) differAt(a, b heldPoint) (bool, error) {
	point, normal := core.NewPoints(f.Dim(), 1), core.NewPoints(f.Dim(), 1)
	for k := range point {
		point[k][0], normal[k][0] = a.x[k], b.normal[k]
	}
	g, err := core.SampleBoundary(f.boundaries[b.boundary].Value, point, normal)
	if err != nil {
		return false, err
	}
	return math.Abs((g[0]-f.Units.Offset)/f.Units.U-b.g) < math.Abs(a.g-b.g)/4, nil
}
