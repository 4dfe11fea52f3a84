package pieces

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/polynomial"
)

// This file sees a piece of degree p as finite volumes. Each of its p + 1 nodes owns a cell as long as its weight. The
// cells have p + 2 gates: the ends of the piece, and one on each link between neighbouring nodes. The matrices act on
// values at the Gauss points that are already multiplied by their weights.

// cells returns the edges of intervals as long as some weights.
func cells(weights []float64) []float64 {
	edges := make([]float64, 1+len(weights))
	floats.CumSum(edges[1:], weights)
	return edges
}

// shares returns, for each interval between some edges, the share that lies in it of each cell of a rule.
func shares(edges, weights []float64) [][]float64 {
	own := cells(weights)
	block := make([][]float64, len(edges)-1)
	for i := range block {
		for q, w := range weights {
			block[i] = append(block[i], max(0, min(edges[i+1], own[q+1])-max(edges[i], own[q]))/w)
		}
	}
	return block
}

// CellIntegrals integrates over the cell of each node.
func (a *Axis) CellIntegrals() *core.Band {
	return a.tile(shares(cells(a.lobatto.Weights), a.gauss.Weights), a.step(), len(a.gauss.Nodes), 0)
}

// conductances returns the block that maps a to its integral over each interval, divided by the length squared.
func (a *Axis) conductances(edges []float64) [][]float64 {
	block := shares(edges, a.gauss.Weights)
	for i, row := range block {
		floats.Scale(1/((edges[i+1]-edges[i])*(edges[i+1]-edges[i])), row)
	}
	return block
}

// LinkConductances maps a to the conductance from each node to the next. The last node has none.
func (a *Axis) LinkConductances() *core.Band {
	points := len(a.gauss.Nodes)
	return a.tile(append(a.conductances(a.lobatto.Nodes), make([]float64, points)), a.Degree, points, -2)
}

// GateConductances maps a to the conductance of each gate. That of an end reaches across its cell.
func (a *Axis) GateConductances() *core.Band {
	ends := a.conductances(cells(a.lobatto.Weights))
	block := slices.Concat(ends[:1], a.conductances(a.lobatto.Nodes), ends[a.Degree:])
	return a.tile(block, len(block), len(a.gauss.Nodes), -2)
}

// gateCurrents returns the block that maps a flux σ at the points of a rule to the currents J through the gates, for which
// J_{i+1} − J_i = ∫ σ′φ_i with the polynomial φ_i of node i. At the ends J is σ, and in between J_{i+1} = −∫ σ·Σ_{j≤i} φ_j′.
func (a *Axis) gateCurrents(rule *polynomial.Lagrange) [][]float64 {
	block := [][]float64{rule.Values(0)}
	sums := make([]float64, len(rule.Nodes))
	for i := range a.Degree {
		for q, t := range rule.Nodes {
			sums[q] -= rule.Weights[q] * a.lobatto.Slopes(t)[i]
		}
		block = append(block, slices.Clone(sums))
	}
	return append(block, rule.Values(1))
}

// GateCurrents maps a flux to the currents through the gates.
func (a *Axis) GateCurrents() *core.Band {
	block := a.gateCurrents(a.gauss)
	for _, row := range block {
		floats.Div(row, a.gauss.Weights)
	}
	return a.tile(block, len(block), len(a.gauss.Nodes), -1)
}

// FluxOfCurrents maps currents that agree where pieces meet to the continuous flux of one degree more that has them, at
// its nodes.
func (a *Axis) FluxOfCurrents() *core.Band {
	gates := a.Degree + 2
	block := inverse(a.gateCurrents(polynomial.Lobatto(a.Degree + 1))) // its rule is exact for the products
	return core.NewBand(a.Pieces()*(gates-1)+1, a.Pieces()*gates, func(i int) (int, []float64) {
		piece := min(i/(gates-1), a.Pieces()-1)
		return piece * gates, block[i-piece*(gates-1)]
	})
}

// InverseMass maps a function's integrals against the polynomials of each piece apart to its values at their nodes.
func (a *Axis) InverseMass() *core.Band {
	mass := make([][]float64, a.Degree+1)
	for i := range mass {
		mass[i] = make([]float64, a.Degree+1)
		for q, t := range a.gauss.Nodes {
			values := a.lobatto.Values(t)
			floats.AddScaled(mass[i], a.gauss.Weights[q]*values[i], values)
		}
	}
	return a.tile(inverse(mass), len(mass), len(mass), -1)
}

func inverse(block [][]float64) [][]float64 {
	var m mat.Dense
	if err := m.Inverse(mat.NewDense(len(block), len(block), slices.Concat(block...))); err != nil {
		// The blocks depend on the degree alone, and are well conditioned for every one.
		panic(fmt.Sprintf("pieces: %v", err))
	}
	return slices.Collect(slices.Chunk(m.RawMatrix().Data, len(block)))
}

// FiniteVolumes returns the blocks of [Axis.CellIntegrals] and [Axis.LinkConductances] for a piece of width 1.
func FiniteVolumes(degree, points int) (cellShares, linkShares [][]float64) {
	a := &Axis{lobatto: polynomial.Lobatto(degree), gauss: polynomial.Gauss(points)}
	return shares(cells(a.lobatto.Weights), a.gauss.Weights), append(a.conductances(a.lobatto.Nodes), make([]float64, points))
}
