package unfitted

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/linalg/dense"
	"github.com/pde/pde/internal/space/cut"
	"github.com/pde/pde/internal/space/polynomial"
	"github.com/pde/pde/internal/support/number"
)

// facet is some boundary of a fragment, or an interface between two. With the jump [u], which on the boundary is u − g, and a
// mean {q} of the sides' fluxes n·a∇u, its terms are
//
//	∫ β[u][v] − {q(u)}[v] − {q(v)}[u]   where u is tied (Nitsche), and   ∫ αuv − hv   elsewhere.
//
// A stiff Robin condition is tied too: see [facet.yield].
type facet struct {
	cut.Surface
	points  core.Points // in the user's coordinates
	sides   []facetSide
	penalty float64 // β

	boundary []int // by point, an index into the problem's boundaries; nil on an interface
	// By point: the measure where u is tied; g; and α and h times the measure. Each is nil if it is 0 throughout.
	tied, g, alpha, h []float64
	slack             []float64 // likewise 1/α, where a Robin condition is tied to g = h/α
	// held says that it is a full side of a whole piece with one Dirichlet condition, which fixes the nodes and needs no term.
	held bool
}

type facetSide struct {
	fragment int
	sign     float64     // in the jump
	share    float64     // in the mean
	conormal core.Points // a·n over the widths of the piece; nil unless u is tied or held
}

// newFacet samples the data on a surface. constants holds those of each cut fragment.
func (f *form) newFacet(surface cut.Surface, constants map[int][]float64) (*facet, error) {
	t := &facet{Surface: surface, points: f.place(surface.Fragment, surface.Local), sides: []facetSide{{fragment: surface.Fragment, sign: 1, share: 1}}}
	t.Weights = slices.Clone(t.Weights)
	for q, x := range t.points[0] {
		t.Weights[q] *= f.girth(x)
	}
	if surface.Other >= 0 {
		t.sides, t.tied = append(t.sides, facetSide{fragment: surface.Other, sign: -1}), t.Weights
	} else if err := f.setConditions(t); err != nil {
		return nil, err
	}
	for i := 0; i < len(t.sides) && (t.tied != nil || t.held); i++ {
		if err := f.setConormal(t, &t.sides[i], constants[t.sides[i].fragment]); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (f *form) setConditions(t *facet) (err error) {
	if t.boundary, err = f.problem.BoundaryAt(t.Face, t.points, t.Normals); err != nil {
		return err
	}
	present := slices.Compact(slices.Sorted(slices.Values(t.boundary)))
	t.held = t.Full && f.mesh.Parts[t.Fragment].Whole && len(present) == 1 && f.boundaries[present[0]].Kind == core.Dirichlet
	for _, index := range present {
		c, own := f.boundaries[index], indicesOf(t.boundary, index)
		values, alpha, err := equation.SampleConditionWith(c.Condition, number.Pick(t.points, own), number.Pick(t.Normals, own))
		if err != nil {
			return err
		}
		if alpha == nil {
			alpha = make([]float64, len(own))
		}
		stiff := f.stiffAlpha(t.Fragment)
		for i, q := range own {
			if alpha[i] > stiff {
				t.set(&t.slack, q, 1/alpha[i])
				values[i] /= alpha[i]
			} else if c.Kind != core.Dirichlet {
				t.set(&t.alpha, q, t.Weights[q]*alpha[i])
				t.set(&t.h, q, t.Weights[q]*(values[i]-alpha[i]*f.Units.Offset)/f.Units.U)
				continue
			}
			t.set(&t.g, q, (values[i]-f.Units.Offset)/f.Units.U)
			if !t.held {
				t.set(&t.tied, q, t.Weights[q])
			}
		}
	}
	return nil
}

// stiffAlpha returns the α beyond which a fragment's Robin condition is tied. As a plain term on a curve it would lock the
// polynomial, and its rounding would swamp the energy of those that all but vanish on the fragment.
func (f *form) stiffAlpha(fragment int) float64 {
	const biot = 1e4 // αh/a, at which that rounding reaches voidShare
	if f.mesh.Parts[fragment].Whole {
		return math.Inf(1)
	}
	w := f.cutWeights[fragment]
	return biot * floats.Sum(w.of[ofDiffusion]) / floats.Sum(w.of[ofOne]) / slices.Max(w.width[:f.Dim()])
}

// yield turns Nitsche's terms into those of a Robin condition where there is slack (Juntunen and Stenberg, 2009). They are
// weighed by α/(α + β), and the jump that meets q(v) is u − g + q(u)/α. The form stays positive with the same β.
func (t *facet) yield() {
	for q, slack := range t.slack {
		t.tied[q] /= 1 + t.penalty*slack
	}
}

func (t *facet) set(byPoint *[]float64, q int, value float64) {
	if value == 0 {
		return
	}
	if *byPoint == nil {
		*byPoint = make([]float64, len(t.Weights))
	}
	(*byPoint)[q] = value
}

func at(byPoint []float64, q int) float64 {
	if byPoint == nil {
		return 0
	}
	return byPoint[q]
}

func indicesOf(list []int, wanted int) (indices []int) {
	for i, v := range list {
		if v == wanted {
			indices = append(indices, i)
		}
	}
	return indices
}

// within is the share of the box by which data are read to one side of a surface on which they may jump.
const within = 1e-11

// setConormal reads a just within a side, since it jumps on the surface itself.
func (f *form) setConormal(t *facet, side *facetSide, constants []float64) (err error) {
	inside, width := core.NewPoints(f.Dim(), len(t.Weights)), f.widths(side.fragment)
	for k := range inside {
		floats.AddScaledTo(inside[k], t.points[k], -side.sign*f.Inset(k, max(within, f.mesh.Doubt))*f.Domain.Length(k), t.Normals[k])
	}
	side.conormal = core.NewPoints(f.Dim(), len(t.Weights))
	samples := map[int][]float64{}
	f.eachEntry(func(i, j, datum int) {
		switch d := f.data[datum]; {
		case err != nil || samples[datum] != nil:
		case d.byFragment != nil:
			samples[datum] = slices.Repeat(d.byFragment[side.fragment:][:1], len(t.Weights))
		case constants != nil && !math.IsNaN(constants[datum]):
			samples[datum] = slices.Repeat(constants[datum:][:1], len(t.Weights))
		default:
			samples[datum], err = core.Sample(d.field, inside)
		}
		for q := 0; q < len(t.Weights) && err == nil; q++ {
			side.conormal[j][q] += t.Normals[i][q] * samples[datum][q] / width[j]
		}
	})
	return err
}

// traces sets a row for each point: each polynomial of a side's fragment there and, unless fluxes is nil, its n·a∇v.
func (f *form) traces(t *facet, side facetSide, values, fluxes []float64) {
	nodes, n, size := polynomial.Lobatto(f.grid.Degree), f.grid.Degree+1, f.whole.size
	var value, slope [polynomial.MostDegree + 1]float64
	for q := range t.Weights {
		v, filled := values[q*size:][:size], 1
		v[0] = 1
		var flux []float64
		if fluxes != nil {
			flux = fluxes[q*size:][:size]
			flux[0] = 0
		}
		for k := range f.Dim() {
			if fluxes == nil {
				nodes.Set(t.Local[k][q], value[:n], nil)
			} else {
				nodes.Set(t.Local[k][q], value[:n], slope[:n])
			}
			for i := n - 1; i >= 0; i-- { // from the top, so that the products of the earlier axes are overwritten last
				if fluxes != nil {
					steep := slope[i] * side.conormal[k][q]
					for j, before := range v[:filled] {
						flux[i*filled+j] = value[i]*flux[j] + steep*before
					}
				}
				for j, before := range v[:filled] {
					v[i*filled+j] = value[i] * before
				}
			}
			filled *= n
		}
	}
}

// setPenalties chooses β, and the shares of the mean, for the facets of one piece. The form is positive if β is over twice
// λ = max ∫ q(v)² / ∫ ∇v·a∇v, with the first integral over all of a fragment's tied facets. Across an interface the softer
// or thicker side, whose λ is less, gets the larger share and sets β (Annavarapu, Hautefeuille and Dolbow, 2012).
func (f *form) setPenalties(s *scratch, facets []*facet) {
	const margin = 3
	bounds := map[int]float64{}
	for _, t := range facets {
		if t.tied == nil {
			continue
		}
		sum := 0.0
		for _, side := range t.sides {
			if bounds[side.fragment] == 0 {
				bounds[side.fragment] = max(f.fluxBound(s, side.fragment, facets), math.SmallestNonzeroFloat64*1e100)
			}
			sum += 1 / bounds[side.fragment]
		}
		t.penalty = margin / sum
		for i, side := range t.sides {
			t.sides[i].share = 1 / (bounds[side.fragment] * sum)
		}
		t.yield()
	}
}

// fluxBound returns the sum of the eigenvalues of which λ is the largest.
func (f *form) fluxBound(s *scratch, fragment int, facets []*facet) (bound float64) {
	size := f.whole.size
	w, stiffness := f.weightsOn(fragment, &weights{}), s.room(3, size*size)
	clear(stiffness)
	f.addStiffness(s, w, w.basis, stiffness, size)
	lift(stiffness, size, size)
	dense.Cholesky(size, stiffness)
	for _, t := range facets {
		for _, side := range t.sides {
			if side.fragment != fragment || t.tied == nil {
				continue
			}
			points := len(t.Weights)
			values, fluxes := s.room(0, points*size), s.room(1, points*size)
			f.traces(t, side, values, fluxes)
			columns := values
			for q, weight := range t.tied {
				root := math.Sqrt(weight)
				for i, flux := range fluxes[q*size:][:size] {
					columns[i*points+q] = root * flux
				}
			}
			dense.ForwardSolve(size, stiffness, points, columns)
			bound += floats.Dot(columns, columns)
		}
	}
	return bound
}
