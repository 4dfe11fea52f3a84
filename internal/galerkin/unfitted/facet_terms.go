package unfitted

import (
	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/internal/linalg/simd"
)

// facetRows holds, for each side of a facet, its traces.
type facetRows [2]struct{ values, fluxes []float64 }

func (f *form) rowsOf(s *scratch, t *facet, withFluxes bool) (rows facetRows) {
	for i, side := range t.sides {
		rows[i].values = s.room(2*i, len(t.Weights)*f.whole.size)
		if withFluxes {
			rows[i].fluxes = s.room(2*i+1, len(t.Weights)*f.whole.size)
		}
		f.traces(t, side, rows[i].values, rows[i].fluxes)
	}
	return rows
}

// flows returns what leaves a facet's first side at each point, and the jump times the measure where it is tied. u holds the
// values at the nodes of all fragments. If loaded is not set, g and h count as 0.
func (f *form) flows(s *scratch, t *facet, rows facetRows, u []float64, loaded bool) (leaving, jumps []float64) {
	size := f.whole.size
	leaving, jumps = s.room(4, len(t.Weights)), s.room(5, len(t.Weights))
	for q := range t.Weights {
		var jump, flux, g, h float64
		for i, side := range t.sides {
			own := u[side.fragment*size:][:size]
			jump += side.sign * floats.Dot(rows[i].values[q*size:][:size], own)
			if t.tied != nil {
				flux += side.share * floats.Dot(rows[i].fluxes[q*size:][:size], own)
			}
		}
		if loaded {
			g, h = at(t.g, q), at(t.h, q)
		}
		jumps[q] = at(t.tied, q) * (jump - g + at(t.slack, q)*flux)
		leaving[q] = at(t.tied, q)*(t.penalty*(jump-g)-flux) + at(t.alpha, q)*jump - h
	}
	return leaving, jumps
}

func (t *facet) hasTerms(loaded bool) bool {
	return t.tied != nil || t.alpha != nil || loaded && t.h != nil
}

// addFacetForces adds a facet's terms to the forces on the nodes of all fragments.
func (f *form) addFacetForces(s *scratch, t *facet, u, forces []float64, loaded bool) {
	size, rows := f.whole.size, f.rowsOf(s, t, t.tied != nil)
	leaving, jumps := f.flows(s, t, rows, u, loaded)
	for i, side := range t.sides {
		own := forces[side.fragment*size:][:size]
		for q := range t.Weights {
			floats.AddScaled(own, side.sign*leaving[q], rows[i].values[q*size:][:size])
			if t.tied != nil {
				floats.AddScaled(own, -side.share*jumps[q], rows[i].fluxes[q*size:][:size])
			}
		}
	}
}

// addFacetMatrix adds them to the matrix of a piece, whose first fragment is given. It is M + Mᵀ, where M holds half of the
// terms in [u][v] and in q(u)q(v), and all of −{q(u)}[v].
func (f *form) addFacetMatrix(s *scratch, t *facet, first int, half []float64, stride int) {
	size, points, rows := f.whole.size, len(t.Weights), f.rowsOf(s, t, t.tied != nil)
	trial := s.room(4, points*size)
	for j, from := range t.sides {
		for q := range points {
			row := trial[q*size:][:size]
			floats.ScaleTo(row, from.sign*(t.penalty*at(t.tied, q)+at(t.alpha, q))/2, rows[j].values[q*size:][:size])
			if t.tied != nil {
				floats.AddScaled(row, -from.share*t.tied[q], rows[j].fluxes[q*size:][:size])
			}
		}
		for i, to := range t.sides {
			if i > 0 { // the second side has the other sign
				floats.Scale(-1, trial)
			}
			corner := (to.fragment-first)*size*stride + (from.fragment-first)*size
			simd.Gemm(size, size, points, rows[i].values, 1, size, trial, size, half[corner:], stride, true)
		}
	}
	if t.slack != nil {
		for q, slack := range t.slack {
			floats.ScaleTo(trial[q*size:][:size], -t.tied[q]*slack/2, rows[0].fluxes[q*size:][:size])
		}
		simd.Gemm(size, size, points, rows[0].fluxes, 1, size, trial, size, half[(t.Fragment-first)*size*(stride+1):], stride, true)
	}
}
