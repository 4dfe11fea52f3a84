package unfitted

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space/pieces"
	"github.com/pde/pde/internal/space/polynomial"
)

// A function on cut pieces jumps by [u] across curves. Closing the jump linearly across a layer of width δ makes it continuous,
// and adds ∮ (a/δ)[u]² − 2q(u)[u] to its energy: Nitsche's terms. What that leaves out is of the order of δ over the length that
// the polynomials resolve, times the first term. So the layer is made thin, it is charged with the stiffest a that it could
// reach, and it is measured with a margin.
const (
	// layersALength is how many layers fit into h/p².
	layersALength = 12
	// closingMargin is the ratio of the penalty that is measured to that of the solve.
	closingMargin = 2
)

// trialSpace is a form to solve with, and one with finer rules to measure with.
type trialSpace struct {
	*form
	fine   *form
	engine core.TensorEngine
	direct bool
	walls  *walls // nil unless the function is a stream function
}

// trialField is a function, with the values that it should have on the arcs of any walls.
type trialField struct{ nodes, arcs []float64 }

// measuringDegree names the finer rules. Where a varies they resolve it, however low the degree of the solve.
func measuringDegree(e *equation.Equation, degree int) int {
	if variesInFragments(e.A) {
		return max(degree+2, [...]int{16, 8, 5}[e.Dim()-1])
	}
	return degree + 1
}

func (c *Cell) newTrialSpace(ctx context.Context, grid pieces.Grid, e *equation.Equation) (s *trialSpace, err error) {
	s = &trialSpace{engine: c.Engine, direct: c.Direct()}
	if s.form, err = c.of(e).newForm(ctx, grid, true); err != nil {
		return nil, err
	}
	if s.fine, err = c.of(e).newForm(ctx, pieces.Grid{Edges: grid.Edges, Degree: measuringDegree(e, grid.Degree)}, true); err != nil {
		return nil, err
	}
	stiffest := s.stiffestNear()
	s.thinLayers(stiffest, grid.Degree, 1)
	s.fine.thinLayers(stiffest, grid.Degree, closingMargin)
	return s, nil
}

// stiffestNear returns for each piece the root of the largest diagonal of a, in it and in its neighbours.
func (f *form) stiffestNear() []vec {
	roots := make([]vec, len(f.facets))
	var room weights
	for fragment, part := range f.mesh.Parts {
		own := f.weightsOn(fragment, &room)
		for k := 0; k < f.Dim() && own.integral(ofOne) > 0; k++ {
			roots[part.Piece][k] = max(roots[part.Piece][k], math.Sqrt(math.Abs(own.integral(f.entry(k, k)))/own.integral(ofOne)))
		}
	}
	stride := 1
	for _, count := range f.grid.Shape() {
		before := slices.Clone(roots)
		for piece := range roots {
			i := piece / stride % count
			for _, j := range []int{(i + 1) % count, (i + count - 1) % count} {
				for k, root := range before[piece+(j-i)*stride] {
					roots[piece][k] = max(roots[piece][k], root)
				}
			}
		}
		stride *= count
	}
	return roots
}

// thinLayers raises the penalties to a/δ. δ is thin against all widths of the piece, in lengths that make a isotropic.
func (f *form) thinLayers(stiffest []vec, degree int, margin float64) {
	f.eachFacet(func(t *facet) {
		if t.tied == nil {
			return
		}
		root, width := stiffest[f.mesh.Parts[t.Fragment].Piece], f.widths(t.Fragment)
		steepest := max(root[0]/width[0], root[1]/width[1], root[2]/width[2])
		t.penalty = margin * max(t.penalty, layersALength*float64(degree*degree)*t.largestAcross(root)*steepest)
	})
}

// largestAcross returns the most that Σ |n_k|·of_k is on the facet.
func (t *facet) largestAcross(of vec) (most float64) {
	for q := range t.Weights {
		sum := 0.0
		for k, normals := range t.Normals {
			sum += math.Abs(normals[q]) * of[k]
		}
		most = max(most, sum)
	}
	return most
}

// lifted returns a function of the space as one of the finer form.
func (s *trialSpace) lifted(ctx context.Context, nodes []float64) ([]float64, error) {
	from, to := polynomial.Lobatto(s.grid.Degree), polynomial.Lobatto(s.fine.grid.Degree).Nodes
	lift, finer := same(tabulate(len(to), func(j int) []float64 { return from.Values(to[j]) })), make([]float64, len(s.fine.unknowns))
	return finer, s.inParallel(ctx, s.mesh.Fragments(), func(w *worker, fragment int) error {
		own, level := levelled(&w.scratch, s.nodesOf(nodes, fragment))
		copy(s.fine.nodesOf(finer, fragment), w.times(lift, own))
		floats.AddConst(level, s.fine.nodesOf(finer, fragment))
		return nil
	})
}

// levelled takes a constant from a fragment's values, so that a level function has no slope at all.
func levelled(s *scratch, nodes []float64) (rest []float64, level float64) {
	rest, level = s.room(5, len(nodes)), nodes[len(nodes)/2]
	for i, v := range nodes {
		rest[i] = v - level
	}
	return rest, level
}

// products holds a number for each pair of fields.
type products [core.MaxDim][core.MaxDim]float64

// energies returns the means ⟨∇u·a∇v⟩ of some fields whose jumps are closed. It adds their slack and their tails to a trial,
// unless that is nil.
func (s *trialSpace) energies(ctx context.Context, fields []trialField, t *Trial) (total products, err error) {
	finer := slices.Clone(fields)
	for n := range finer {
		if finer[n].nodes, err = s.lifted(ctx, fields[n].nodes); err != nil {
			return total, err
		}
	}
	each, changes := make([]products, len(s.facets)), make([]vec, len(s.facets))
	err = s.inParallel(ctx, len(each), func(w *worker, piece int) error {
		coarse := s.volumeProducts(w, piece, fields)
		other, _ := s.fine.workers.Get().(*worker)
		defer s.fine.workers.Put(other)
		each[piece] = s.fine.volumeProducts(other, piece, finer)
		for n := range fields {
			changes[piece][n] = math.Abs(each[piece][n][n] - coarse[n][n])
		}
		for _, facet := range s.fine.facets[piece] {
			if facet.tied != nil {
				s.addClosure(&other.scratch, facet, finer, &each[piece])
			}
		}
		return nil
	})
	var change vec
	for piece := range each {
		change = plus(change, changes[piece])
		for n := range total {
			floats.AddScaled(total[n][:], 1/s.Domain.Volume(), each[piece][n][:])
		}
	}
	for n := 0; n < len(fields) && err == nil && t != nil; n++ {
		if total[n][n] != 0 {
			t.Slack = max(t.Slack, change[n]/s.Domain.Volume()/math.Abs(total[n][n]))
			err = s.addTails(ctx, fields[n].nodes, math.Abs(total[n][n])*s.Domain.Volume(), t.Tails)
		}
	}
	return total, err
}

func (f *form) volumeProducts(w *worker, piece int, fields []trialField) (sum products) {
	first, end := f.fragmentsOf(piece)
	for fragment := first; fragment < end; fragment++ {
		own := f.weightsOn(fragment, &w.weights).withoutVoid()
		points := len(own.of[ofOne])
		slopes := grown(&w.matrix, len(fields)*f.Dim()*points)
		slope := func(n, k int) []float64 { return slopes[(n*f.Dim()+k)*points:][:points] }
		for n, field := range fields {
			nodes, _ := levelled(&w.scratch, f.nodesOf(field.nodes, fragment))
			for k := range f.Dim() {
				floats.ScaleTo(slope(n, k), 1/own.width[k], w.times(along(own.at, k), nodes))
			}
			for m := range n + 1 {
				f.eachEntry(func(i, j, datum int) { sum[n][m] += weighed(own.of[datum], slope(n, i), slope(m, j)) })
				sum[m][n] = sum[n][m]
			}
		}
	}
	return sum
}

// addClosure adds the terms of the layer beside a facet of the finer form.
func (s *trialSpace) addClosure(room *scratch, t *facet, fields []trialField, sum *products) {
	rows, size := s.fine.rowsOf(room, t, true), s.fine.whole.size
	arcs := s.walls.arcsOf(s.fine, t)
	for q, weight := range t.tied {
		var jump, flux vec
		for n, field := range fields {
			for i, side := range t.sides {
				own, level := levelled(room, s.fine.nodesOf(field.nodes, side.fragment))
				jump[n] += side.sign * (level + floats.Dot(rows[i].values[q*size:][:size], own))
				flux[n] += side.share * floats.Dot(rows[i].fluxes[q*size:][:size], own)
			}
			if arcs != nil {
				jump[n] -= field.arcs[arcs[q]]
			}
		}
		for n := range fields {
			for m := range fields {
				sum[n][m] += weight * (t.penalty*jump[n]*jump[m] - flux[n]*jump[m] - flux[m]*jump[n])
			}
		}
	}
}

// addTails adds those of a function, as shares of its energy.
func (f *form) addTails(ctx context.Context, u []float64, energy float64, sums [][]float64) error {
	tails, err := f.tails(ctx, u)
	for fragment, part := range f.mesh.Parts {
		for k := range sums {
			sums[k][part.Place[k]] += tails[fragment][k].energy / energy
		}
	}
	return err
}
