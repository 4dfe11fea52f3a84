package formulations

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/lattice"
)

// Complete implements [core.LatticeSystem]. Each flux network is the L² projection of a component of a∇u. Where a
// has finer scales than u the flux has them too, and gets a finer lattice while that is cheap.
func (s *system) Complete(ctx context.Context, engine core.TensorEngine, cells []int, u core.Network, accuracy float64) ([]core.Network, error) {
	const ratio, mostRefinements, cheapBytes = 1.5, 4, 1e9
	own := s.newSpace(ctx, engine, cells)
	free := own.times(own.sameOnEqualAxes(lattice.Axis.Free), u.Weights)
	for v, refinements := own, 0; own.err == nil; refinements++ {
		flux := v.project(own, free)
		for k, n := range cells {
			cells[k] = int(ratio * float64(n))
		}
		if s.survey.Rough || refinements == mostRefinements || s.LatticeBytes(cells) > min(cheapBytes, float64(s.memory)) ||
			v.fluxMiss(u, flux) <= max(5*accuracy, 1e-9) || v.err != nil {
			return append([]core.Network{u}, flux...), v.err
		}
		v = s.newSpace(ctx, engine, cells)
	}
	return nil, own.err
}

// project returns the flux networks of the u that has these free weights on a lattice of its own.
func (v *space) project(own *space, u []float64) (flux []core.Network) {
	a, trial := v.weighed(v.coefficient()), v.trial
	if own != v {
		trial = own.jetAt(v.rules)
	}
	cardinal, inverseMass := v.interpolation(), v.sameOnEqualAxes(lattice.Axis.InverseMass)
	toNodes := transposed(cardinal)
	for i := range v.dim {
		var terms []core.TensorTerm
		for j, weights := range a.entry[i][:v.dim] {
			if weights != nil {
				terms = append(terms, core.TensorTerm{Inner: trial[1+j], Factor: v.toFlux(i, j), Weights: weights, Outer: v.test[0]})
			}
		}
		nodal := v.times(inverseMass, v.times(toNodes, v.apply(u, terms...)))
		flux = append(flux, v.network(v.times(cardinal, nodal)))
	}
	return flux
}

// toFlux takes a_ij times the scaled u's derivative on the unit box to the scaled p_i.
func (v *space) toFlux(i, j int) float64 {
	return v.units().u / (v.problem.Domain.Length(j) * v.units().flux(i))
}

// fluxMiss returns the share of a∇u that flux networks miss, at the middles of the cells.
func (v *space) fluxMiss(u core.Network, flux []core.Network) float64 {
	grid := gaussRules(v.subdivide(v.cells(), 1), 1).Grid()
	a, jet := v.sampleCoefficient(grid), u.OnGrid(v.basis, grid)
	whole, missed := math.SmallestNonzeroFloat64, 0.0
	for i, p := range flux {
		miss := p.OnGrid(v.basis, grid, 0)[0]
		whole += floats.Dot(miss, miss)
		for j, entry := range a.entry[i][:v.dim] {
			factor := v.toFlux(i, j)
			for n, a := range entry {
				miss[n] -= factor * a * jet[1+j][n]
			}
		}
		missed += floats.Dot(miss, miss)
	}
	return math.Sqrt(missed / whole)
}
