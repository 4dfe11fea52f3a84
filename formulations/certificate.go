package formulations

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/lattice"
)

// gaussPoints is the number of quadrature points along each axis of a certificate's cell.
const gaussPoints = 3

// audit measures a solution's residuals on cells, in the user's units and with the user's own coefficient.
type audit struct {
	*system
	solution *core.Solution
	parts    []lattice.Subdivision
	rules    lattice.Rules
	shape    []int // cells along each axis

	// By cell: the integral of div p + f, and numbers floor_k for which a ≥ diag(floor) throughout.
	imbalance []float64
	floor     [][]float64
	ceiling   float64 // of a's eigenvalues
}

var _ core.Certifier = (*system)(nil)

// Certify implements [core.Certifier], after Prager and Synge. If q is any flux for which p + q balances the source
// and meets the flux conditions, and z any function that makes up u's miss of the Dirichlet data, then
//
//	‖a^½∇(u − u*)‖² ≤ (‖a^½∇u − a^−½p‖ + ‖a^−½q‖)² + ‖a^½∇z‖².
//
// q has two parts: finite volumes carry away each cell's net imbalance, and Poincaré's inequality bounds what
// remains within the cells. That is far sharper than Friedrichs' inequality on the whole box, and heeds the local a.
func (s *system) Certify(ctx context.Context, solution *core.Solution) (*core.Certificate, error) {
	parts := s.subdivide(s.auditCells(solution), 1)
	a := &audit{system: s, solution: solution, parts: parts, rules: gaussRules(parts, gaussPoints)}
	for _, part := range parts {
		a.shape = append(a.shape, part.Cells())
	}
	inside, err := a.measureInterior(ctx)
	if err != nil {
		return nil, err
	}
	faces, err := a.measureFaces()
	if err != nil {
		return nil, err
	}
	carried, outflow, err := a.equilibrate(ctx, faces)
	if err != nil {
		return nil, err
	}
	lift, err := a.lift()
	if err != nil {
		return nil, err
	}
	residual := math.Sqrt(inside.misfit) + math.Sqrt(inside.oscillation) + carried
	for _, face := range faces {
		residual += math.Sqrt(face.oscillation)
	}
	return &core.Certificate{Error: math.Hypot(residual, lift), Norm: math.Sqrt(inside.energy), Outflow: outflow}, nil
}

// interiorSums are integrals over the box.
type interiorSums struct {
	energy      float64 // ‖a^½∇u‖²
	misfit      float64 // ‖a^½∇u − a^−½p‖²
	oscillation float64 // bounds the energy of a flux that evens div p + f out within each cell
}

// slab is the data at the quadrature points of some layers of cells.
type slab struct {
	parts    []lattice.Subdivision
	rules    lattice.Rules
	first    int // the index of its first cell
	a        *tensorField
	gradient [][]float64
	flux     [][]float64
	source   []float64
	residual []float64   // div p + f
	across   [][]float64 // p_k on the cells' faces normal to axis k
}

func (a *audit) measureInterior(ctx context.Context) (total interiorSums, err error) {
	last := a.dim - 1
	cells := a.rules.Grid().Len() / int(math.Pow(gaussPoints, float64(a.dim)))
	a.imbalance = make([]float64, cells)
	for range a.dim {
		a.floor = append(a.floor, make([]float64, cells))
	}
	layer := cells / a.shape[last]
	layers := max(5, 1<<20/(a.rules.Grid().Len()/a.shape[last]))
	for lo := 0; lo < a.shape[last]; lo += layers {
		if err := ctx.Err(); err != nil {
			return total, err
		}
		s := slab{parts: slices.Clone(a.parts), first: lo * layer}
		s.parts[last] = a.parts[last][lo : min(lo+layers, a.shape[last])+1]
		if err := a.fill(&s); err != nil {
			return total, err
		}
		a.measureSlab(&s, &total)
	}
	return total, nil
}

func (a *audit) fill(s *slab) (err error) {
	domain := a.problem.Domain
	s.rules = gaussRules(s.parts, gaussPoints)
	unit := s.rules.Grid()
	grid := domain.FromUnit(unit)
	if s.a, err = sampleTensor(a.a, core.Grid(grid), core.SampleGrid); err != nil {
		return err
	}
	if s.source, err = core.SampleGrid(a.f, grid); err != nil {
		return err
	}
	s.residual = slices.Clone(s.source)
	s.gradient = a.solution.Networks[0].OnGrid(a.solution.Basis, unit, []int{1, 2, 3}[:a.dim]...)[1:]
	for k := range a.dim {
		floats.Scale(1/domain.Length(k), s.gradient[k])
		p := a.solution.Networks[1+k].OnGrid(a.solution.Basis, unit, 0, 1+k)
		s.flux = append(s.flux, p[0])
		s.across = append(s.across, a.solution.Networks[1+k].OnGrid(a.solution.Basis, unit.With(k, s.parts[k]...), 0)[0])
		floats.AddScaled(s.residual, 1/domain.Length(k), p[1+k])
	}
	return nil
}

// cellAt returns a cell's place and its widths in the user's units. Missing axes have the width 1.
func (a *audit) cellAt(parts []lattice.Subdivision, cell int) (place [core.MaxDim]int, width [core.MaxDim]float64) {
	width = [...]float64{1, 1, 1}
	for k, part := range parts {
		place[k], cell = cell%part.Cells(), cell/part.Cells()
		width[k] = part.Width(place[k]) * a.problem.Domain.Length(k)
	}
	return place, width
}
