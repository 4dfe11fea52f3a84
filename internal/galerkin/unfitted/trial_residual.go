package unfitted

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/frontal"
)

// On cut pieces in 3D no flux without divergence is at hand, so the error v of a potential u is bounded instead. For any p,
//
//	‖v‖² = ∫ (p − a∇u)·∇v − ∫ p·∇v ≤ (‖p − a∇u‖ + η)·‖v‖,
//
// where η bounds the residual ∫ p·∇v. Here p is a polynomial on each fragment, near a∇u, and a current g is chosen wherever two
// materials meet. Both are corrected until the residual vanishes on the hat function of every vertex, in each material by
// itself. trial_patches.go then finds η.

// residuals holds some such fluxes, one for each axis of the cell.
type residuals struct {
	*trialSpace
	axes     []int
	fluxes   []core.Points // each a function for each component
	means    []products    // of a, by fragment
	seams    [][]*seam     // by piece
	hats     []int32       // of each corner of each fragment
	hatCount int

	// Bases at the points of the finer form, by whether the piece is whole.
	own, linear, quadratic map[bool]*basis
}

const corners = 1 << core.MaxDim

// addExcess bounds the errors of a trial's potentials.
func (c *Cell) addExcess(ctx context.Context, s *trialSpace, potentials []trialField, t *Trial) error {
	r := &residuals{trialSpace: s, axes: c.axes, own: s.fine.bases(s.grid.Degree), linear: s.fine.bases(1), quadratic: s.fine.bases(2)}
	project := s.differentiate
	if variesInFragments(s.A) {
		project = s.project
	}
	for _, u := range potentials {
		r.fluxes = append(r.fluxes, core.NewPoints(s.Dim(), len(u.nodes)))
		if err := project(ctx, u.nodes, r.fluxes[len(r.fluxes)-1]); err != nil {
			return err
		}
	}
	r.setMeans()
	if err := r.findSeams(ctx); err != nil {
		return err
	}
	closures, err := r.chooseCurrents(ctx, potentials)
	if err != nil {
		return err
	}
	for n := range r.fluxes {
		if err := r.balanceHats(ctx, n); err != nil {
			return err
		}
	}
	inverse, err := c.inverseForm(ctx, s.fine.grid)
	if err != nil {
		return err
	}
	misfits, err := r.misfits(ctx, inverse, potentials)
	if err != nil {
		return err
	}
	squares, err := r.bound(ctx)
	t.Excess = &vec{}
	for n, k := range c.axes {
		if t.Potential[k][k] == 0 {
			continue
		}
		// The layers that close the jumps belong to u, and were charged too much by at most their energy.
		norm := math.Sqrt(math.Abs(misfits[n])) + math.Sqrt(squares[n]) + math.Sqrt(closures[n])
		t.Excess[k] = (norm*norm + closures[n]) * s.Domain.Length(k) * s.Domain.Length(k) / s.Domain.Volume()
	}
	return err
}

func (f *form) bases(degree int) map[bool]*basis {
	bases := map[bool]*basis{true: newBasis(f.Dim(), degree, len(f.whole.gauss.Nodes))}
	if f.cut != nil {
		bases[false] = newBasis(f.Dim(), degree, len(f.cut.gauss.Nodes))
	}
	return bases
}

func (r *residuals) setMeans() {
	var room weights
	r.means = make([]products, r.mesh.Fragments())
	for fragment := range r.means {
		own := r.fine.weightsOn(fragment, &room)
		r.eachEntry(func(i, j, datum int) {
			r.means[fragment][i][j] = floats.Sum(own.of[datum]) / floats.Sum(own.of[ofOne])
		})
	}
}

// stiffness returns a typical a of a fragment.
func (r *residuals) stiffness(fragment int) float64 {
	a := r.means[fragment]
	return (a[0][0] + a[1][1] + a[2][2]) / 3
}

// total adds up what a body returns for each number below n, in a fixed order.
func (f *form) total(ctx context.Context, n int, body func(w *worker, i int) vec) (sum vec, err error) {
	each := make([]vec, n)
	err = f.inParallel(ctx, n, func(w *worker, i int) error {
		each[i] = body(w, i)
		return nil
	})
	for _, term := range each {
		sum = plus(sum, term)
	}
	return sum, err
}

func (r *residuals) hatsOf(fragment int) []int32 { return r.hats[fragment*corners:][:corners] }

// balanceHats adds ā∇w to a flux and takes κ[w] from its currents, with the trilinear w that leaves no residual on any hat.
func (r *residuals) balanceHats(ctx context.Context, n int) error {
	const passes = 3 // the later ones mend what the factor's rounding leaves
	factor, err := r.factoriseHats(ctx, n)
	if err != nil {
		return err
	}
	nodes, room := r.nodePlaces(), &worker{scratch: scratch{dim: r.Dim()}}
	w, forces := make([]float64, r.hatCount), make([]float64, r.hatCount)
	for range passes {
		r.hatForces(room, n, forces)
		factor.Solve(forces, w)
		for fragment, a := range r.means {
			width := r.widths(fragment)
			for node := range r.whole.size {
				slope := trilinearSlope(w, r.hatsOf(fragment), pointOf(nodes, node), width)
				for k, component := range r.fluxes[n] {
					r.nodesOf(component, fragment)[node] -= dot(a[k], slope)
				}
			}
		}
		r.eachCarrier(n, func(s *seam, q int, hat int32, value float64) { s.currents[n][q] += s.conductance * value * w[hat] })
	}
	return ctx.Err()
}

// hatForces sets ∫ p·∇φ − ∮ g[φ] for each hat φ.
func (r *residuals) hatForces(w *worker, n int, forces []float64) {
	clear(forces)
	for fragment, part := range r.mesh.Parts {
		own := r.fine.weightsOn(fragment, &w.weights).withoutVoid()
		for k, component := range r.fluxes[n] {
			flux := w.keep(0, along(r.own[part.Whole].at, noAxis), r.nodesOf(component, fragment))
			floats.Mul(flux, own.of[ofOne])
			for corner, force := range w.times(along(r.linear[part.Whole].back, k), flux) {
				forces[r.hatsOf(fragment)[corner]] += force / own.width[k]
			}
		}
	}
	r.eachCarrier(n, func(s *seam, q int, hat int32, value float64) { forces[hat] -= s.weights[q] * s.currents[n][q] * value })
}

// eachCarrier visits the jump of each hat at each point of the seams that carry a current of a flux.
func (r *residuals) eachCarrier(n int, visit func(s *seam, q int, hat int32, jump float64)) {
	for _, seams := range r.seams {
		for _, s := range seams {
			for q := range s.currents[n] {
				for _, side := range s.sides {
					for corner, value := range hatValues(pointOf(side.local, q)) {
						visit(s, q, r.hatsOf(side.fragment)[corner], side.sign*value)
					}
				}
			}
		}
	}
}

// factoriseHats factorises ∫ ∇w·ā∇φ + ∮ κ[w][φ].
func (r *residuals) factoriseHats(ctx context.Context, n int) (*frontal.Factor, error) {
	problem := frontal.Problem{Shape: r.grid.Shape(), Size: r.hatCount, Unknowns: make([][]int32, len(r.seams))}
	hatsBeside := func(s *seam) (hats []int32) {
		for i := 0; i < len(s.sides) && s.currents[n] != nil; i++ {
			hats = append(hats, r.hatsOf(s.sides[i].fragment)...)
		}
		return hats
	}
	for piece, seams := range r.seams {
		first, end := r.fragmentsOf(piece)
		hats := slices.Clone(r.hats[first*corners : end*corners])
		for _, s := range seams {
			hats = append(hats, hatsBeside(s)...)
		}
		slices.Sort(hats)
		problem.Unknowns[piece] = slices.Compact(hats)
	}
	problem.Block = func(piece int, block []float64) {
		w := &worker{scratch: scratch{dim: r.Dim()}}
		first, end := r.fragmentsOf(piece)
		for fragment := first; fragment < end; fragment++ {
			own, matrix := r.fine.weightsOn(fragment, &w.weights), make([]float64, corners*corners)
			r.eachEntry(func(i, j, _ int) {
				factor := r.means[fragment][i][j] / (own.width[i] * own.width[j])
				r.linear[r.mesh.Parts[fragment].Whole].addProducts(&w.scratch, i, j, own.of[ofOne], factor, matrix, corners)
			})
			addRows(matrix, r.hatsOf(fragment), block, problem.Unknowns[piece])
		}
		for _, s := range r.seams[piece] {
			if hats := hatsBeside(s); hats != nil {
				addRows(s.hatMatrix(), hats, block, problem.Unknowns[piece])
			}
		}
	}
	return problem.Factorise(ctx)
}

// misfits returns ‖p − a∇u‖² for each flux, given the form of a⁻¹.
func (r *residuals) misfits(ctx context.Context, inverse *form, potentials []trialField) (vec, error) {
	return r.fine.total(ctx, r.mesh.Fragments(), func(w *worker, fragment int) (sum vec) {
		own, other := r.fine.weightsOn(fragment, &w.weights).withoutVoid(), inverse.weightsOn(fragment, &weights{}).withoutVoid()
		at := r.own[r.mesh.Parts[fragment].Whole].at
		for n, u := range potentials {
			var slope, flux [core.MaxDim][]float64
			nodes, _ := levelled(&w.scratch, r.nodesOf(u.nodes, fragment))
			for k := range slope {
				slope[k], flux[k] = slices.Clone(w.times(along(at, k), nodes)), w.keep(k, along(at, noAxis), r.nodesOf(r.fluxes[n][k], fragment))
				floats.Scale(1/own.width[k], slope[k])
				sum[n] -= 2 * weighed(own.of[ofOne], flux[k], slope[k])
			}
			r.eachEntry(func(i, j, datum int) {
				sum[n] += weighed(own.of[datum], slope[i], slope[j]) + weighed(other.of[datum], flux[i], flux[j])
			})
		}
		return sum
	})
}

func pointOf(points core.Points, q int) vec { return vec{points[0][q], points[1][q], points[2][q]} }

// hatValues returns those of a piece's corners at a point of it.
func hatValues(x vec) (values [corners]float64) {
	for corner := range values {
		values[corner] = hatValue(corner, x)
	}
	return values
}

func hatValue(corner int, x vec) float64 {
	value := 1.0
	for k, t := range x {
		value *= [2]float64{1 - t, t}[corner>>k&1]
	}
	return value
}

// trilinearSlope returns the gradient, at a point of a piece, of the sum of its hats times w.
func trilinearSlope(w []float64, hats []int32, x, width vec) (slope vec) {
	for k := range slope {
		onSide := x
		onSide[k] = 0
		for corner, hat := range hats {
			slope[k] += hatValue(corner, onSide) * (w[hats[corner|1<<k]] - w[hat]) / width[k]
		}
	}
	return slope
}
