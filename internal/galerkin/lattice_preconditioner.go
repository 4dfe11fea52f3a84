package galerkin

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/multigrid"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/lattice"
	"github.com/pde/pde/internal/support/machine"
)

// steepContrast is the ratio of a's tail-weighted mean to its local mean from which the tails need handling.
const steepContrast = 30

// preconditioner is about the inverse of a lattice's form.
type preconditioner interface {
	// precondition may overwrite room.
	precondition(r, z, room []float64) error
	close() error
}

// newPreconditioner also returns the contrast of a's local means.
func (r *latticeForm) newPreconditioner(a samples, lower lowerOrder) (preconditioner, float64) {
	if r.lattices.twoLevelsServe(r.cells) {
		return r.newTwoLevels(a, lower)
	}
	return r.newNodalMultigrid(a, lower)
}

// nodalMultigrid is multigrid for finite differences on the nodes, with the local means of a's diagonal. In
// terms of nodal values that operator has the lattice's energy to within a factor of about 3, at any size.
//
// Beside a much stiffer material it has not: a cardinal function's tail reaches into it. The preconditioner is then
// a sum. That multigrid serves functions whose tails are filtered off, and a second one, for which a is spread as the
// tails are, serves the rest.
type nodalMultigrid struct {
	lowOrder, tails    cycler
	filter, filterBack core.Operator // nil unless tails is there
	fixed              fixedNodes
}

func (r *latticeForm) newNodalMultigrid(a samples, lower lowerOrder) (m *nodalMultigrid, contrast float64) {
	m = &nodalMultigrid{fixed: r.fixed}
	atNodes := r.meansAtNodes(r.rules)
	means := make([][]float64, r.Dim())
	for k, cells := range r.cells {
		means[k] = a.means(replaced(atNodes, k, r.rules[k].Means(r.links(k).Points, 1/float64(cells))), k)
		contrast = max(contrast, slices.Max(means[k])/slices.Min(means[k]))
	}
	reaction := r.reactionAtNodes(lower)
	if r.Dim() > 1 && contrast > steepContrast {
		spread, steep := make([][]float64, r.Dim()), false
		for k, local := range means {
			spread[k] = r.times(r.sameOnEqualAxes(lattice.Axis.Spread), local)
			for i := 0; i < len(local) && !steep; i++ {
				steep = spread[k][i] > steepContrast*local[i]
			}
		}
		if steep {
			filter := r.sameOnEqualAxes(lattice.Axis.Localise)
			m.filter, m.filterBack = r.operator(core.TensorTerm{Inner: filter}), r.operator(core.TensorTerm{Inner: transposed(filter)})
			m.tails = r.multigrid(spread, reaction)
		}
	}
	m.lowOrder = r.multigrid(means, reaction)
	return m, contrast
}

func (m *nodalMultigrid) precondition(residual, z, room []float64) error {
	if m.tails == nil {
		m.lowOrder.Cycle(residual, z)
		return nil
	}
	filtered, correction := z, room
	if err := m.filterBack.Apply(residual, filtered); err != nil {
		return err
	}
	m.fixed.mask(filtered)
	m.lowOrder.Cycle(filtered, correction)
	m.fixed.mask(correction)
	if err := m.filter.Apply(correction, z); err != nil {
		return err
	}
	m.tails.Cycle(residual, correction)
	add(z, correction)
	return nil
}

func (m *nodalMultigrid) close() error { return closeAll(m.filter, m.filterBack) }

// links returns the middle and the inverse length of the link from each node to the next along an axis.
func (v *onLattice) links(axis int) space.Rule {
	x := v.nodes[axis].Points
	links := space.Rule{Points: slices.Clone(x), Weights: make([]float64, len(x))}
	for i := range x[1:] {
		links.Points[i], links.Weights[i] = (x[i]+x[i+1])/2, 1/(x[i+1]-x[i])
	}
	return links
}

// cycler sets z to about the potential that the currents r raise in a network.
type cycler interface{ Cycle(r, z []float64) }

// multigrid turns a on the links of each axis into their conductances, a·(the node's cross-section)/length.
func (v *onLattice) multigrid(a [][]float64, reaction []float64) cycler {
	if v.failed() {
		return nil
	}
	for k := range a {
		geometry := slices.Clone(v.nodes)
		geometry[k] = v.links(k)
		geometry.Weigh(a[k], v.metric(k, k))
	}
	ground := v.ground(a)
	if reaction != nil {
		floats.Add(ground, reaction)
	}
	if v.Problem.HasPeriodicFaces() {
		return v.newTiedCycle(a, ground)
	}
	return multigrid.New(v.nodes.Grid().Shape(), a, ground)
}

// reactionAtNodes returns the local mean of c times each node's volume, or nil if there is no c.
func (v *onLattice) reactionAtNodes(lower lowerOrder) []float64 {
	if lower.reaction == nil {
		return nil
	}
	return v.nodes.Weigh(v.times(v.meansAtNodes(lower.rules), lower.reaction), 1/v.Units.Stiffness)
}

// meansAtNodes maps values at the points of some rules to their means over a cell around each node, axis by axis.
func (v *onLattice) meansAtNodes(rules space.Rules) []*core.Band {
	return v.eachAxis(func(k int, _ space.Axis) *core.Band {
		return rules[k].Means(v.nodes[k].Points, 1/float64(v.cells[k]))
	})
}

// ground returns each node's conductance to the outside: α on Robin faces, and on Dirichlet faces one so large that
// it holds the node.
func (v *onLattice) ground(links [][]float64) []float64 {
	const firmly = 1e6
	shape := v.nodes.Grid().Shape()
	ground := machine.LargeFloats(len(links[0]))
	for i, c := range v.Boundary {
		face := core.Face(i)
		k, on, nodes := face.Axis(), v.nodes.OnFace(face), space.FaceIndices(shape, face)
		switch c.Kind {
		case core.Dirichlet:
			inward := face.Side() * v.nodes.Grid()[:k].Len()
			for _, node := range nodes {
				ground[node] += firmly * links[k][node-inward]
			}
		case core.Robin:
			alpha := v.sample(c.Alpha, on.Grid())
			for j, conductance := range on.Weigh(alpha, 1/(v.Domain.Length(k)*v.Units.Stiffness)) {
				ground[nodes[j]] += conductance
			}
		}
	}
	return ground
}
