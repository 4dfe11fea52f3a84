// Package unfitted is the finite element method on a grid that the domain and its materials cut through. Each fragment of a
// piece has a polynomial of its own. Fragments that touch across a side share their nodes there, and Nitsche's method ties
// them across a curve, and to Dirichlet data on one. It works in the user's lengths, with u less its offset and over its unit.
//
// The files trial*.go find, on the same fragments, the trial potentials and fluxes that enclose an effective conductivity.
package unfitted

import (
	"context"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/linalg/amg"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/cut"
	"github.com/pde/pde/internal/space/pieces"
)

// Elements puts an equation on the fragments of ever finer grids.
type Elements struct {
	Equation *equation.Equation
	Engine   core.TensorEngine
	Geometry *cut.Geometry

	mesh      *cut.Mesh // the last one, which serves again if only the degree rises
	fill      float64   // fragments a piece, on the first mesh
	imbalance float64   // the worst of the last grid's floating bodies
	kept      *keptRules
	fullRank  bool // see ruleDegree
}

// HighestDegree is that of a cut piece, by dimension. In 3D its matrix would grow too large.
var HighestDegree = [core.MaxDim]int{18, 16, 8}

// ShortestPiece keeps the rounding of a sliver's assembled matrix from spoiling its factorisation.
const ShortestPiece = 1e-9

// GeometryOf finds the curves and surfaces of an equation.
func GeometryOf(ctx context.Context, e *equation.Equation) (*cut.Geometry, error) {
	f := cut.Fields{Domain: e.Domain, Inside: e.Problem.Inside, Survey: e.Survey}
	f.Volume = slices.DeleteFunc(append(slices.Clone(e.A), e.C, e.F), func(f core.Field) bool { return !equation.Varies(f) })
	for _, part := range problemOf(e).Boundaries() {
		f.Boundary = append(f.Boundary, part.Where, part.Value, part.Alpha)
	}
	f.Boundary = slices.DeleteFunc(f.Boundary, func(f core.Field) bool { return !equation.Varies(f) })
	f.BoundaryRepeats = len(f.Boundary) == 0 && boundaryRepeats(problemOf(e))
	for k := range e.Dim() {
		_, f.Periodic[k] = e.PeriodicAlong(k)
	}
	return cut.New(ctx, f)
}

// problemOf returns the equation's problem with the conditions of its weak form.
func problemOf(e *equation.Equation) *core.Problem {
	p := *e.Problem
	p.Boundary = e.Boundary
	return &p
}

// Mesh returns the fragments on a grid.
func (e *Elements) Mesh(ctx context.Context, edges space.Subdivisions) (*cut.Mesh, error) {
	if e.mesh != nil && slices.EqualFunc(e.mesh.Edges, edges, func(a []float64, b space.Subdivision) bool { return slices.Equal(a, b) }) {
		return e.mesh, nil
	}
	mesh, err := e.Geometry.Cut(ctx, edges)
	if err != nil {
		return nil, err
	}
	if mesh.Fragments() == 0 {
		return nil, core.Invalid("domain.inside", "holds nowhere in the box, so %w", core.ErrEmptyDomain)
	}
	if e.mesh == nil {
		e.fill = float64(mesh.Fragments()) / float64(len(mesh.First)-1)
	}
	e.mesh = mesh
	return mesh, nil
}

// Network returns the function that has these values at the nodes of a grid's fragments.
func (e *Elements) Network(ctx context.Context, grid pieces.Grid, values []float64) (core.Network, error) {
	mesh, err := e.Mesh(ctx, grid.Edges)
	if err != nil {
		return core.Network{}, err
	}
	return network(grid, mesh, values), nil
}

func network(grid pieces.Grid, mesh *cut.Mesh, values []float64) core.Network {
	n := grid.Network(values)
	n.Partition = mesh.Partition
	for k := range n.Pieces {
		n.Pieces[k].Broken = true
	}
	return n
}

// ruleDegree names the rules of cut pieces. Those of the degree itself have in 3D too few points across a thin fragment to see all
// its polynomials. The unseen ones hardly move u, but they would swamp its residual.
func (e *Elements) ruleDegree(degree int) int {
	if e.fullRank && e.Equation.Dim() == 3 {
		return (4*degree + 2) / 3
	}
	return degree
}

// Direct reports whether the equations are factorised. Multigrid serves only where no piece is cut.
func (e *Elements) Direct() bool {
	return e.Equation.Dim() < 3 || e.Geometry.Curved() && (e.mesh == nil || len(e.mesh.Cuts) > 0)
}

// Bytes estimates the memory that a grid needs, once there is a first mesh.
func (e *Elements) Bytes(grid pieces.Grid) float64 {
	const (
		arraysAPoint, arraysANode, bytesAFragmentNode = 5, 10, 40
		// The factor of N unknowns has about N·log₂N entries times factor2D in 2D, and N^(4/3) times factor3D in 3D.
		factor2D, factor3D = 5, 14
		bytesALink         = 48
		ofPeriodic         = 2 // joined faces double the fronts
	)
	dim, nodes := e.Equation.Dim(), e.fill*grid.Nodes()
	bytes := 8*(arraysAPoint*grid.Points(grid.Degree+2, 0)+arraysANode*nodes) + bytesAFragmentNode*e.fill*grid.Points(grid.Degree+1, 0)
	switch {
	case !e.Direct():
		return bytes + nodes*float64(amg.PeakBytesPerNode(dim)+bytesALink*dim)
	case dim == 3:
		bytes += 8 * factor3D * math.Pow(nodes, 4.0/3)
	default:
		bytes += 8 * nodes * (factor2D*math.Log2(nodes+1) + math.Pow(float64(grid.Degree), float64(dim)))
	}
	if slices.Contains(e.Geometry.Periodic[:], true) {
		return ofPeriodic * bytes
	}
	return bytes
}

// CheapNodes returns the nodes of a grid, void ones among them, that takes a tenth or two of a second.
func (e *Elements) CheapNodes() float64 {
	if e.Equation.Dim() == 3 && e.Direct() {
		return 1.5e4 / e.fill
	}
	return 6e4 / e.fill
}

// MeshBytes estimates the memory of a mesh, before its equations.
func (*Elements) MeshBytes(edges space.Subdivisions) float64 {
	const bytesAPiece = 400
	return bytesAPiece * pieces.Grid{Edges: edges}.Points(1, 0)
}
