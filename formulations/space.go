package formulations

import (
	"context"
	"errors"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/lattice"
)

// space is the Gaussians of one lattice with their quadrature. Its methods keep the first error that they meet,
// and do nothing once there is one, so that the algebra reads as algebra.
type space struct {
	*system
	ctx    context.Context
	engine core.TensorEngine
	err    error

	axes  []lattice.Axis
	rules lattice.Rules
	nodes lattice.Rules
	// trial[d] maps the free weights to entry d of the jet at the quadrature points; test[d] is its transpose.
	trial, test [][]*core.Band
}

func (s *system) newSpace(ctx context.Context, engine core.TensorEngine, cells []int) *space {
	v := &space{system: s, ctx: ctx, engine: engine}
	for _, n := range cells {
		axis := lattice.Axis(n)
		v.axes, v.rules, v.nodes = append(v.axes, axis), append(v.rules, axis.Quadrature()), append(v.nodes, axis.Nodes())
	}
	v.trial = v.jetAt(v.rules)
	v.test = [][]*core.Band{transposed(v.trial[0])}
	for k := range cells {
		v.test = append(v.test, replaced(v.test[0], k, v.trial[1+k][k].Transpose()))
	}
	return v
}

// jetAt returns, for each entry of the jet, the matrices that map the free weights to it at a quadrature's points.
func (v *space) jetAt(rules lattice.Rules) [][]*core.Band {
	jet := [][]*core.Band{v.eachAxis(func(k int, a lattice.Axis) *core.Band { return a.Values(rules[k].Points) })}
	for k, axis := range v.axes {
		jet = append(jet, replaced(jet[0], k, axis.Slopes(rules[k].Points)))
	}
	return jet
}

func (v *space) eachAxis(band func(k int, a lattice.Axis) *core.Band) []*core.Band {
	bands := make([]*core.Band, len(v.axes))
	for k, axis := range v.axes {
		bands[k] = band(k, axis)
	}
	return bands
}

// sameOnEqualAxes is eachAxis for matrices that depend on the number of cells alone.
func (v *space) sameOnEqualAxes(band func(lattice.Axis) *core.Band) []*core.Band {
	made := map[lattice.Axis]*core.Band{}
	return v.eachAxis(func(_ int, a lattice.Axis) *core.Band {
		if made[a] == nil {
			made[a] = band(a)
		}
		return made[a]
	})
}

func transposed(bands []*core.Band) []*core.Band {
	out := make([]*core.Band, len(bands))
	for k, band := range bands {
		out[k] = band.Transpose()
	}
	return out
}

func replaced(bands []*core.Band, axis int, band *core.Band) []*core.Band {
	out := slices.Clone(bands)
	out[axis] = band
	return out
}

func (v *space) failed() bool {
	if v.err == nil {
		v.err = v.ctx.Err()
	}
	return v.err != nil
}

// apply returns the sum of some terms at x, or zeros after an error.
func (v *space) apply(x []float64, terms ...core.TensorTerm) []float64 {
	_, size := terms[0].Size()
	y := make([]float64, size)
	if operator := v.operator(terms...); !v.failed() {
		v.err = errors.Join(operator.Apply(x, y), operator.Close())
	} else if operator != nil {
		v.err = errors.Join(v.err, operator.Close())
	}
	return y
}

// times returns (⊗bands)·x.
func (v *space) times(bands []*core.Band, x []float64) []float64 {
	return v.apply(x, core.TensorTerm{Inner: bands})
}

func (v *space) operator(terms ...core.TensorTerm) (operator core.Operator) {
	if !v.failed() {
		operator, v.err = v.engine.NewOperator(terms)
	}
	return operator
}

// sample returns a field on a grid of the unit box, or ones after an error.
func (v *space) sample(f core.Field, grid core.Grid) (values []float64) {
	if !v.failed() {
		values, v.err = core.SampleGrid(f, v.problem.Domain.FromUnit(grid))
	}
	if v.err != nil {
		return slices.Repeat([]float64{1}, grid.Len())
	}
	return values
}

// network returns the Gaussian network that has these free weights.
func (v *space) network(weights []float64) core.Network {
	return lattice.Network(v.cells(), v.times(v.sameOnEqualAxes(lattice.Axis.Untie), weights))
}

// subdivide cuts each axis into cells no longer than 1/cells[k], with edges on the planes where the data jump.
func (s *system) subdivide(cells []int, refine int) []lattice.Subdivision {
	parts := make([]lattice.Subdivision, s.dim)
	for k, breaks := range s.problem.Domain.ToUnit(s.survey.Jumps) {
		parts[k] = lattice.Subdivide(refine*cells[k], breaks)
	}
	return parts
}

func gaussRules(parts []lattice.Subdivision, points int) lattice.Rules {
	rules := make(lattice.Rules, len(parts))
	for k, part := range parts {
		rules[k] = part.Gauss(points)
	}
	return rules
}

func (v *space) cells() []int {
	cells := make([]int, len(v.axes))
	for k, axis := range v.axes {
		cells[k] = int(axis)
	}
	return cells
}

// interpolation maps values at the nodes to the free weights, to rounding.
func (v *space) interpolation() []*core.Band {
	return v.sameOnEqualAxes(func(a lattice.Axis) *core.Band { return a.Interpolation(1e-16) })
}

// weighed multiplies a tensor by the quadrature weights, in place.
func (v *space) weighed(a *tensorField) *tensorField {
	_ = a.fill(func(i, j int) ([]float64, error) { return v.rules.Weigh(a.entry[i][j], 1), nil }) // cannot fail
	return a
}
