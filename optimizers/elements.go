package optimizers

import (
	"context"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/accuracy/refine"
)

// Elements is the hp finite element method on a tensor grid. It cuts the box at the planes where the data jump or kink, gives
// each piece polynomials, and finds the u among them that minimises the energy of the formulation's weak form. It raises
// their degree, and grades the pieces towards corners, until successive grids show that u, the outflows and the probes meet
// the tolerance. The flux balances the source on every piece. It uses no RBF.
type Elements struct{}

var (
	_ core.WeakSolver  = Elements{}
	_ core.Tolerant    = Elements{}
	_ core.WarmStarter = Elements{}
)

func init() {
	core.Optimizers.Register("finite elements that follow jumps and corners, of rising degree, to a tolerance",
		func() core.Optimizer { return Elements{} })
}

// Name implements [core.Component].
func (Elements) Name() string { return "elements" }

// WorksToTolerance implements [core.Tolerant].
func (Elements) WorksToTolerance() {}

// SolvesWeakForm implements [core.WeakSolver].
func (Elements) SolvesWeakForm() {}

// StartsWarm implements [core.WarmStarter]. The model is the first guess of the first grid.
func (Elements) StartsWarm() {}

// Start implements [core.Optimizer].
func (e Elements) Start(ctx context.Context, run *core.Run) (core.Search, error) {
	needs := core.Needs{Abilities: []core.Ability{core.WeakFormOffered, core.TensorProducts}, Instead: "--method adam"}
	if err := needs.Check(e, run, nil); err != nil {
		return nil, err
	}
	return refine.OnPieces(ctx, run)
}
