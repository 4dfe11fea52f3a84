package formulations

import (
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/lattice"
	"github.com/pde/pde/internal/multigrid"
)

// lowOrderSolver returns multigrid for finite differences on the nodes, with the local means of a's diagonal, which
// is given with its quadrature weights. In terms of nodal values that operator has the lattice's energy to within a
// factor of about 3, at any size. It also returns the contrast of those means.
func (r *ritz) lowOrderSolver(a *tensorField) (solver *multigrid.Solver, contrast float64) {
	shape := r.nodes.Grid().Shape()
	atNodes := r.eachAxis(func(k int, axis lattice.Axis) *core.Band {
		return r.rules[k].Means(r.nodes[k].Points, 1/float64(axis))
	})
	links := make([][]float64, r.dim)
	for k, axis := range r.axes {
		// The link from node i to node i + 1 has the conductance a·(the node's cross-section)/length.
		x := r.nodes[k].Points
		between := lattice.Rule{Points: slices.Clone(x), Weights: make([]float64, len(x))}
		for i := range x[1:] {
			between.Points[i], between.Weights[i] = (x[i]+x[i+1])/2, 1/(x[i+1]-x[i])
		}
		means := r.times(replaced(atNodes, k, r.rules[k].Means(between.Points, 1/float64(axis))), a.entry[k][k])
		contrast = max(contrast, slices.Max(means)/slices.Min(means))
		geometry := slices.Clone(r.nodes)
		geometry[k] = between
		links[k] = geometry.Weigh(means, r.metric(k, k))
	}
	if r.failed() {
		return nil, 1
	}
	return multigrid.New(shape, links, r.ground(links)), contrast
}

// ground returns each node's conductance to the outside: α on Robin faces, and on Dirichlet faces one so large that
// it holds the node.
func (r *ritz) ground(links [][]float64) []float64 {
	const firmly = 1e6
	shape := r.nodes.Grid().Shape()
	ground := make([]float64, len(links[0]))
	for i, c := range r.problem.Boundary {
		face := core.Face(i)
		k, on, nodes := face.Axis(), r.nodes.OnFace(face), lattice.FaceIndices(shape, face)
		switch c.Kind {
		case core.Dirichlet:
			inward := face.Side() * core.Grid(r.nodes.Grid()[:k]).Len()
			for _, node := range nodes {
				ground[node] += firmly * links[k][node-inward]
			}
		case core.Robin:
			alpha := r.sample(c.Alpha, on.Grid())
			for j, conductance := range on.Weigh(alpha, 1/(r.problem.Domain.Length(k)*r.units().stiffness)) {
				ground[nodes[j]] += conductance
			}
		}
	}
	return ground
}
