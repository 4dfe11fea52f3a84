package formulations

import (
	"context"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/accuracy/bound"
	"github.com/pde/pde/internal/galerkin"
)

// Programs assert that the mixed system has these interfaces, so it keeps them. A new formulation needs none: the
// solvers work from its weak form.
var (
	_ core.Certifier     = (*mixedSystem)(nil)
	_ core.LatticeSystem = (*mixedSystem)(nil) //nolint:staticcheck // deprecated, and promised
)

func (s *mixedSystem) Certify(ctx context.Context, solution *core.Solution) (*core.Certificate, error) {
	return bound.Certify(ctx, s.equation, solution)
}

func (s *mixedSystem) lattices() galerkin.Lattices {
	return galerkin.Lattices{Equation: s.equation, Basis: s.basis, Unknowns: s.Unknowns(), Memory: s.memory}
}

func (s *mixedSystem) LatticeBytes(cells []int) float64 { return s.lattices().LatticeBytes(cells) }

func (s *mixedSystem) OnLattice(ctx context.Context, engine core.TensorEngine, cells []int, u *core.Network) (core.QuadraticForm, error) {
	return s.lattices().OnLattice(ctx, engine, cells, u)
}

func (s *mixedSystem) Complete(ctx context.Context, engine core.TensorEngine, cells []int, u core.Network, accuracy float64) ([]core.Network, error) {
	return s.lattices().Complete(ctx, engine, cells, u, accuracy)
}
