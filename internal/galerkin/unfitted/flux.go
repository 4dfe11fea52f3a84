package unfitted

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/dense"
	"github.com/pde/pde/internal/space/pieces"
	"github.com/pde/pde/internal/space/polynomial"
)

// Flux returns the networks of a∇u in the units of some unknowns, given the scaled u. On each fragment it is the nearest
// polynomial.
func (e *Elements) Flux(ctx context.Context, u core.Network, unknowns []core.Unknown) ([]core.Network, error) {
	grid := pieces.Of(u)
	mesh, err := e.Mesh(ctx, grid.Edges)
	if err != nil {
		return nil, err
	}
	f := &form{Equation: e.Equation, grid: grid, mesh: mesh}
	project := f.differentiate
	if variesInFragments(f.A) {
		if f, err = e.newForm(ctx, grid, false); err != nil {
			return nil, err
		}
		project = f.project
	}
	flux := core.NewPoints(len(unknowns), u.Len())
	if err := project(ctx, u.Weights, flux); err != nil {
		return nil, err
	}
	var networks []core.Network
	for k, p := range unknowns {
		floats.Scale(f.Units.U/p.Unit, flux[k])
		n := network(grid, mesh, flux[k])
		n.Offset, n.Partition = -p.Offset/p.Unit, u.Partition
		networks = append(networks, n)
	}
	return networks, nil
}

// differentiate is exact where a is constant on each fragment.
func (f *form) differentiate(_ context.Context, u []float64, flux [][]float64) (err error) {
	nodes, inner := polynomial.Lobatto(f.grid.Degree), f.innerPoints()
	at := [2]table{
		tabulate(len(nodes.Nodes), func(j int) []float64 { return nodes.Values(nodes.Nodes[j]) }),
		tabulate(len(nodes.Nodes), func(j int) []float64 { return nodes.Slopes(nodes.Nodes[j]) }),
	}
	room, size := &scratch{dim: f.Dim()}, power(len(nodes.Nodes), f.Dim())
	samples := map[int][]float64{}
	f.eachEntry(func(i, j, datum int) {
		if samples[datum] == nil && err == nil {
			samples[datum], err = core.Sample(f.A[datum-ofDiffusion], inner)
		}
		for fragment := 0; fragment < f.mesh.Fragments() && err == nil; fragment++ {
			slope := room.times(along(at, j), u[fragment*size:][:size])
			floats.AddScaled(flux[i][fragment*size:][:size], samples[datum][fragment]/f.widths(fragment)[j], slope)
		}
	})
	return err
}

func (f *form) project(ctx context.Context, u []float64, flux [][]float64) error {
	size, fromPoints := f.whole.size, f.projection()
	return f.inParallel(ctx, f.mesh.Fragments(), func(w *worker, fragment int) error {
		own := f.weightsOn(fragment, &w.weights)
		f.eachEntry(func(i, j, datum int) {
			values, back := w.keep(0, along(own.at, j), f.nodesOf(u, fragment)), own.back[0]
			floats.Mul(values, own.of[datum])
			if own.basis == f.whole {
				floats.Div(values, own.of[ofOne])
				back = fromPoints
			}
			floats.AddScaled(f.nodesOf(flux[i], fragment), 1/own.width[j], w.times(same(back), values))
		})
		if own.basis == f.whole {
			return nil
		}
		mass := grown(&w.matrix, size*size)
		clear(mass)
		own.addProducts(&w.scratch, noAxis, noAxis, own.of[ofOne], 1, mass, size)
		lift(mass, size, size)
		dense.Cholesky(size, mass)
		for _, component := range flux {
			dense.ForwardSolve(size, mass, 1, f.nodesOf(component, fragment))
			dense.BackSolve(size, mass, 1, f.nodesOf(component, fragment))
		}
		return nil
	})
}

// projection maps values at the Gauss points of a whole piece to the nearest polynomial, at its nodes.
func (f *form) projection() table {
	gauss, nodes := f.whole.gauss, polynomial.Lobatto(f.grid.Degree).Nodes
	return tabulate(len(nodes), func(j int) []float64 {
		row := make([]float64, len(gauss.Nodes))
		for q, t := range gauss.Nodes {
			for mode := range nodes {
				row[q] += float64(2*mode+1) * gauss.Weights[q] * polynomial.Legendre(mode, 2*t-1) * polynomial.Legendre(mode, 2*nodes[j]-1)
			}
		}
		return row
	})
}
