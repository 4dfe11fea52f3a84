package effective

import (
	"context"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/internal/voxel"
)

// ReadProblem takes the domain and a of a problem. They become cells if a is diagonal, and they are constant on the cells of a grid.
func ReadProblem(ctx context.Context, problem *core.Problem, plan Plan) (*Specimen, error) {
	if problem.Axisymmetric {
		return nil, core.Invalid("domain.axisymmetric", "a body of revolution has no effective conductivity: state the cell in 3D")
	}
	bare := &core.Problem{Domain: problem.Domain, Inside: problem.Inside, Equation: map[string]core.Coefficient{"a": problem.Equation["a"]}}
	if _, err := insulated(bare).Guarded([]core.FieldSpec{equation.Diffusion}); err != nil {
		return nil, err
	}
	s, dim := &Specimen{Box: bare.Domain}, bare.Domain.Dim()
	if err := plan.checkDim(dim); err != nil {
		return nil, err
	}
	diagonal := voxel.Diagonal(bare.Equation["a"], dim)
	edges, cellwise := core.CellGrid(append(slices.Clone(diagonal), bare.Inside)...)
	switch {
	case diagonal != nil && cellwise && edges != nil:
		var err error
		s.Cells, err = sampleCells(ctx, s.Box, diagonal, bare.Inside, edges, plan)
		return s, err
	case plan.CellCentred && diagonal == nil:
		return nil, core.Invalid("--cell-centred", "finite volumes need a scalar or a diagonal a, and this one is a full tensor: leave the flag out")
	case plan.CellCentred:
		return nil, core.Invalid("--cell-centred", "is a figure of cells and images, and this medium is a formula, which has no cells: leave the flag out")
	}
	s.Formula = bare
	return s, nil
}

// insulated returns a medium as a whole problem.
func insulated(p *core.Problem) *core.Problem {
	whole := *p
	whole.Rest = core.Condition{Kind: core.Neumann, Value: core.Constant(0)}
	whole.Boundary = slices.Repeat([]core.Condition{whole.Rest}, 2*p.Domain.Dim())
	return &whole
}

// sampleCells reads the fields in the middle of each cell of their grids that lies in the box.
func sampleCells(ctx context.Context, box core.Box, a []core.Field, inside core.Field, edges core.Grid, plan Plan) (*voxel.Medium, error) {
	edges = append(edges, make(core.Grid, box.Dim()-len(edges))...)
	for k := range edges {
		edges[k] = voxel.CutAt(box.Min[k], box.Max[k], edges[k])
	}
	shape := voxel.Centres(edges).Shape()
	if err := plan.afford(shape, math.NaN()); err != nil {
		return nil, err
	}
	m, err := voxel.Sample(ctx, a, inside, edges, func(done float64) { plan.Observe("reading", done) })
	if err != nil {
		return nil, err
	}
	conducting := 0
	for cell := range int(number.Count(shape)) {
		if m.Conductivity(cell, 0) > 0 {
			conducting++
		}
	}
	return m, plan.afford(shape, float64(conducting)/number.Count(shape))
}
