package formulations

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/multigrid"
	"github.com/pde/pde/internal/space/lattice"
)

// ritz is the system on a lattice. Where div p + f = 0 and p meets its boundary conditions, the flux residual
// ‖a^½∇u − a^−½p‖² depends on u only through the energy
//
//	∫ ½∇u·a∇u − fu + Σ_faces ∫ ½αu² − hu,
//
// so u is found alone and p afterwards. The unknowns are corrections to u's values at the nodes, of which those
// on Dirichlet faces are fixed.
type ritz struct {
	*space
	start    []float64 // free weights that meet the Dirichlet data
	load     []float64
	fixed    []int // the Dirichlet nodes
	cardinal []*core.Band
	contrast float64 // of a

	toWeights, stiffness, toNodes core.Operator
	filter, filterBack            core.Operator // nil unless tails is there
	lowOrder, tails               *multigrid.Solver
	weights, forces               []float64
}

var _ core.LatticeSystem = (*system)(nil)

// LatticeBytes implements [core.LatticeSystem].
func (s *system) LatticeBytes(cells []int) float64 {
	nodes, points, bands := 1.0, 1.0, 0.0
	for _, n := range cells {
		nodes, points, bands = nodes*float64(n+19), points*(1.5*float64(n)+33), bands+3500*float64(n)
	}
	fields := float64(s.dim + 1)
	if len(s.a) > s.dim || s.survey.Curved {
		fields += float64(s.dim*s.dim) / 2
	}
	if s.survey.Rough {
		fields += 3
	}
	if s.survey.Curved || s.survey.RoughData {
		fields += 10
	}
	return bands + 8*(fields*points+50*nodes)
}

// OnLattice implements [core.LatticeSystem].
func (s *system) OnLattice(ctx context.Context, engine core.TensorEngine, cells []int, u *core.Network) (core.QuadraticForm, error) {
	r := &ritz{space: s.newSpace(ctx, engine, cells)}
	r.start = r.times(r.interpolation(), r.nodalValues(u))
	load, robin := r.loadAndRobinTerms()
	a := r.weighed(r.coefficient())
	r.contrast = r.setPreconditioner(a)
	if r.failed() {
		return nil, errors.Join(r.err, r.Close())
	}
	// A cut inverse is a change of basis like any other. Its ripple only has to cost less energy than the smoothest mode.
	ripple := 0.03 / (float64(slices.Max(cells)) * math.Sqrt(r.contrast))
	r.cardinal = r.sameOnEqualAxes(func(a lattice.Axis) *core.Band { return a.Interpolation(ripple) })
	r.toWeights = r.operator(core.TensorTerm{Inner: r.cardinal})
	r.stiffness = r.operator(append(r.energyTerms(a), robin...)...)
	r.toNodes = r.operator(core.TensorTerm{Inner: transposed(r.cardinal)})
	r.weights, r.forces, r.load = make([]float64, len(load)), make([]float64, len(load)), make([]float64, len(load))
	if !r.failed() {
		r.err = r.stiffness.Apply(r.start, r.forces)
	}
	if !r.failed() {
		r.err = r.toNodes.Apply(floats.SubTo(load, load, r.forces), r.load)
	}
	if r.failed() {
		return nil, errors.Join(r.err, r.Close())
	}
	r.mask(r.load)
	return r, nil
}

// nodalValues returns u at the nodes, with the Dirichlet data on their faces. Where faces meet it takes their mean.
func (r *ritz) nodalValues(u *core.Network) []float64 {
	grid, in := r.nodes.Grid(), r.units()
	values := make([]float64, grid.Len())
	if u != nil {
		values = u.OnGrid(r.basis, grid, 0)[0]
	}
	faces := make([]uint8, len(values))
	for i, c := range r.problem.Boundary {
		if face := core.Face(i); c.Kind == core.Dirichlet {
			g := r.sample(c.Value, r.nodes.OnFace(face).Grid())
			for j, node := range lattice.FaceIndices(grid.Shape(), face) {
				if faces[node]++; faces[node] == 1 {
					r.fixed, values[node] = append(r.fixed, node), 0
				}
				values[node] += ((g[j]-in.offset)/in.u - values[node]) / float64(faces[node])
			}
		}
	}
	return values
}

// energyTerms returns ∫ ∇v·a∇u on the unit box as tensor terms, given a times the quadrature weights.
func (v *space) energyTerms(a *tensorField) (terms []core.TensorTerm) {
	for i := range v.dim {
		for j, weights := range a.entry[i][:v.dim] {
			if weights != nil {
				terms = append(terms, core.TensorTerm{Inner: v.trial[1+j], Factor: v.metric(i, j), Weights: weights, Outer: v.test[1+i]})
			}
		}
	}
	return terms
}

// metric takes a_ij to the unit box and the scaled u.
func (v *space) metric(i, j int) float64 {
	return 1 / (v.problem.Domain.Length(i) * v.problem.Domain.Length(j) * v.units().stiffness)
}

// loadAndRobinTerms returns ∫ fv + Σ_faces ∫ hv for each free function v, and Σ_faces ∫ αuv as tensor terms.
func (v *space) loadAndRobinTerms() (load []float64, robin []core.TensorTerm) {
	rules, trial, test := v.rules, v.trial[0], v.test[0]
	if v.survey.RoughData {
		rules = gaussRules(v.subdivide(v.cells(), 1), [core.MaxDim]int{5, 3, 2}[v.dim-1])
		trial = v.eachAxis(func(k int, a lattice.Axis) *core.Band { return a.Values(rules[k].Points) })
		test = transposed(trial)
	}
	in := v.units()
	load, net := make([]float64, v.nodes.Grid().Len()), 0.0
	for i, c := range v.problem.Boundary {
		if c.Kind == core.Dirichlet {
			continue
		}
		face := core.Face(i)
		k, on := face.Axis(), rules.OnFace(face)
		end, perVolume := v.axes[k].Values(on[k].Points), 1/v.problem.Domain.Length(k)
		h, onFace := v.sample(c.Value, on.Grid()), replaced(test, k, end.Transpose())
		if c.Kind == core.Robin {
			alpha := v.sample(c.Alpha, on.Grid())
			floats.AddScaled(h, -in.offset, alpha)
			robin = append(robin, core.TensorTerm{Inner: replaced(trial, k, end), Factor: perVolume / in.stiffness, Weights: on.Weigh(alpha, 1), Outer: onFace})
		}
		net += perVolume * on.Dot(h, nil)
		floats.Add(load, v.times(onFace, on.Weigh(h, perVolume/in.source())))
	}
	f := v.sample(v.f, rules.Grid())
	if v.floating {
		floats.AddConst(-net-rules.Dot(f, nil), f) // the data balance, but for quadrature
	}
	floats.Add(load, v.times(test, rules.Weigh(f, 1/in.source())))
	return load, robin
}

func (r *ritz) mask(x []float64) {
	for _, node := range r.fixed {
		x[node] = 0
	}
}

func (r *ritz) Load() []float64 { return r.load }

func (r *ritz) Apply(x, y []float64) error {
	if err := r.toWeights.Apply(x, r.weights); err != nil {
		return err
	}
	if err := r.stiffness.Apply(r.weights, r.forces); err != nil {
		return err
	}
	defer r.mask(y)
	return r.toNodes.Apply(r.forces, y)
}

func (r *ritz) RMS(x []float64) float64 { return math.Sqrt(r.nodes.Dot(x, x)) }

// Rounding allows for a stiff island: the soft material sets its level, by forces that are lost in its own.
func (r *ritz) Rounding() float64 {
	return 1e-16 * r.contrast * float64(min(slices.Max(r.cells()), 1000))
}

func (r *ritz) Network(x []float64) (core.Network, error) {
	r.ctx = context.WithoutCancel(r.ctx) // what has been found is wanted even when time is up
	weights := r.times(r.cardinal, x)
	floats.Add(weights, r.start)
	u := r.network(weights)
	if r.floating {
		u.Offset = -r.rules.Dot(r.times(r.trial[0], weights), nil)
	}
	return u, r.err
}

func (r *ritz) Close() (err error) {
	for _, operator := range []core.Operator{r.toWeights, r.stiffness, r.toNodes, r.filter, r.filterBack} {
		if operator != nil {
			err = errors.Join(err, operator.Close())
		}
	}
	return err
}
