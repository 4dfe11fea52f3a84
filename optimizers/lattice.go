package optimizers

import (
	"context"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/accuracy/refine"
)

// Lattice fixes Gaussians on a uniform lattice, and finds the weights of u that minimise the energy of the
// formulation's weak form, by preconditioned conjugate gradients. It refines until successive lattices show that the
// tolerance is met, and then projects the flux a∇u onto Gaussians. It reads none of the formulation's residuals.
type Lattice struct{}

var (
	_ core.WeakSolver = Lattice{}
	_ core.Tolerant   = Lattice{}
)

func init() {
	core.Optimizers.Register("minimises the energy on ever finer lattices of Gaussians, to a tolerance, then projects the flux",
		func() core.Optimizer { return Lattice{} })
}

// Name implements [core.Component].
func (Lattice) Name() string { return "lattice" }

// WorksToTolerance implements [core.Tolerant].
func (Lattice) WorksToTolerance() {}

// SolvesWeakForm implements [core.WeakSolver].
func (Lattice) SolvesWeakForm() {}

// Start implements [core.Optimizer].
func (l Lattice) Start(ctx context.Context, run *core.Run) (core.Search, error) {
	needs := core.Needs{Abilities: []core.Ability{core.GaussianBasis, core.LatticeForm, core.TensorProducts}, Instead: "--method adam"}
	if err := needs.Check(l, run, nil); err != nil {
		return nil, err
	}
	return refine.OnLattices(ctx, run)
}
